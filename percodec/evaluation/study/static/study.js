"use strict";

const IMAGES_BETWEEN_BREAKS = 40;
const RETRY_SECONDS = 1;
const byId = (id) => document.getElementById(id);
const sleep = (seconds) => new Promise((resolve) => setTimeout(resolve, 1000 * seconds));
const [picture, score] = [byId("picture"), byId("score")];

class Refusal extends Error {}

function complain(text) {
  byId("problem").textContent = text;
  byId("problem").hidden = !text;
}

function show(screen) {
  document.querySelectorAll(".screen").forEach((each) => { each.hidden = each.id !== screen; });
}

function submitted(form) {
  return new Promise((resolve) => byId(form).addEventListener("submit", resolve, { once: true }));
}

// The server keeps only the first vote on a trial, so anything may be tried again.
async function persist(attempt) {
  for (;;) {
    try {
      const result = await attempt();
      complain("");
      return result;
    } catch (error) {
      if (error instanceof Refusal) throw error;
      complain(error.cause ?? "The server does not answer. Nothing is lost: this page keeps trying.");
      await sleep(RETRY_SECONDS);
    }
  }
}

function ask(path, body) {
  const options = body && { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  return persist(async () => {
    const response = await fetch(path, options);
    if (response.ok) return response.json();
    const { error } = await response.json().catch(() => ({}));
    if (response.status >= 500) throw new Error("The server failed.", { cause: error });
    throw new Refusal(error ?? "The study has changed. Open its link again, and enter your name.");
  });
}

// One pixel of the picture on one of the screen, whatever the zoom or the display's density.
function fitToDevice() {
  picture.style.width = `${picture.naturalWidth / devicePixelRatio}px`;
  picture.style.height = `${picture.naturalHeight / devicePixelRatio}px`;
}

function setScore(value) {
  score.value = value;
  score.classList.remove("unset");
  score.setAttribute("aria-valuetext", `${Math.round(score.value)}, ${byId("labels").children[Math.min(Math.floor(score.value / 20), 4)].textContent}`);
  byId("next").disabled = false;
}

function onKey(event) {
  if (byId("trial").hidden || score.disabled || event.ctrlKey || event.metaKey || event.altKey) return;
  const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (step) setScore(Number(score.value) + step * (event.shiftKey ? 10 : 2));
  else if (/^[1-5]$/.test(event.key)) setScore(20 * event.key - 10);
  else if (event.key === "Enter") byId("next").click();
  else return;
  event.preventDefault();
}

function blankOut() {
  picture.hidden = score.disabled = byId("next").disabled = true;
  byId("trial").classList.add("blank");
}

async function rate(state) {
  const { seconds, blank } = document.body.dataset;
  blankOut();
  show("trial");
  const load = () => { picture.src = `images/${state.trial}`; return picture.decode(); };
  await Promise.all([sleep(blank), persist(load)]);

  fitToDevice();
  score.value = 50;
  score.classList.add("unset");
  score.setAttribute("aria-valuetext", "Not rated");
  picture.hidden = score.disabled = false;
  byId("trial").classList.remove("blank");
  const view = byId("view");
  const spare = [view.scrollWidth - view.clientWidth, view.scrollHeight - view.clientHeight];
  view.scrollTo(spare[0] / 2, spare[1] / 2);
  const advice = Math.max(...spare) > 1 ? ". Scroll to see all of it." : "";
  byId("status").textContent = `${state.training ? "Practice" : "Picture"} ${state.done + 1} of ${state.total}${advice}`;
  score.focus();

  const start = performance.now();
  const timer = Number(seconds) && setTimeout(() => { picture.hidden = true; }, 1000 * seconds);
  await submitted("trial");
  clearTimeout(timer);
  blankOut();
  const vote = { score: Math.round(10 * score.value) / 10, seconds: (performance.now() - start) / 1000 };
  return ask(`raters/${state.rater}/trials/${state.trial}`, vote);
}

function pause(title, text, finished = false) {
  byId("pause-title").textContent = title;
  byId("pause-text").textContent = text;
  byId("keys").hidden = byId("continue").hidden = finished;
  show("pause");
  byId("continue").focus();
  return submitted("pause");
}

function pauseIfDue(state, justArrived) {
  const { name, training, done, total } = state;
  if (done && justArrived) return pause(`Welcome back, ${name}`, `You have rated ${done} of ${total} ${training ? "practice " : ""}pictures.`);
  if (!done && training) return pause(`Hello, ${name}`, `First come ${total} practice pictures, to show you the range of quality. They do not count.`);
  if (!done) return pause("The test starts now", `There are ${total} pictures, and each vote counts.`);
  if (done % IMAGES_BETWEEN_BREAKS === 0) return pause("Time for a rest", `You have rated ${done} of ${total}. Go on when your eyes are ready, or on another day.`);
}

async function signIn() {
  const known = sessionStorage.getItem("rater");
  sessionStorage.removeItem("rater");
  if (known) return ask(`raters/${known}`);
  show("welcome");
  byId("name").focus();
  await submitted("welcome");
  return ask("raters", { name: byId("name").value });
}

async function takePart() {
  let state = await signIn();
  sessionStorage.setItem("rater", state.rater);
  for (let justArrived = true; state.trial; justArrived = false) {
    await pauseIfDue(state, justArrived);
    state = await rate(state);
  }
  await pause(`Thank you, ${state.name}`, "You have rated every picture, and your votes are saved.", true);
}

async function main() {
  addEventListener("submit", (event) => event.preventDefault());
  addEventListener("keydown", onKey);
  addEventListener("resize", fitToDevice);
  for (const type of ["input", "click"]) score.addEventListener(type, () => setScore(score.value));
  byId("leave").addEventListener("click", () => { sessionStorage.removeItem("rater"); location.reload(); });
  for (;;) {
    await takePart().catch((error) => {
      if (!(error instanceof Refusal)) throw error;
      sessionStorage.removeItem("rater");
      complain(error.message);
    });
  }
}

main();
