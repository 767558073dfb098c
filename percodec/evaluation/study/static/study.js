"use strict";

const IMAGES_BETWEEN_BREAKS = 40;
const RETRY_SECONDS = 1;
const byId = (id) => document.getElementById(id);
const sleep = (seconds) => new Promise((resolve) => setTimeout(resolve, 1000 * seconds));
const pictures = [...document.querySelectorAll(".view img")];
const { noun } = answer;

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
  for (const picture of pictures) {
    picture.style.width = `${picture.naturalWidth / devicePixelRatio}px`;
    picture.style.height = `${picture.naturalHeight / devicePixelRatio}px`;
  }
}

function onKey(event) {
  const { hidden, classList } = byId("trial");
  if (hidden || classList.contains("blank") || event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key === "Enter") byId("next").click();
  else if (!answer.takeKey(event)) return;
  event.preventDefault();
}

function hidePictures(hidden) {
  for (const picture of pictures) picture.hidden = hidden;
}

function blankOut() {
  hidePictures(true);
  byId("next").disabled = true;
  byId("trial").classList.add("blank");
}

function load(trial) {
  return Promise.all(pictures.map((picture) => {
    picture.src = ["images", trial, picture.dataset.part].filter(Boolean).join("/");
    return picture.decode();
  }));
}

// Scroll to the middle, and tell whether any of the picture is out of sight.
function centre() {
  return [...document.querySelectorAll(".view")].map((view) => {
    const spare = [view.scrollWidth - view.clientWidth, view.scrollHeight - view.clientHeight];
    view.scrollTo(spare[0] / 2, spare[1] / 2);
    return Math.max(...spare) > 1;
  }).some(Boolean);
}

async function rate(state) {
  const [seconds, blank] = ["seconds", "blank"].map((name) => Number(document.body.dataset[name]));
  const address = `raters/${state.rater}/trials/${state.trial}`;
  blankOut();
  show("trial");
  await Promise.all([sleep(state.begun ? 0 : blank), persist(() => load(state.trial))]);
  // The server keeps the clock, so that a reload or a second tab gains no time.
  const { elapsed } = await ask(`${address}/showing`, {});
  const start = performance.now() - 1000 * elapsed;

  const place = `${state.training ? "Practice" : noun[0].toUpperCase() + noun.slice(1)} ${state.done + 1} of ${state.total}`;
  const timeUp = () => {
    hidePictures(true);
    byId("status").textContent = `${place}. Its time is up.`;
  };
  let timer;
  byId("trial").classList.remove("blank");
  answer.reset();
  if (seconds && elapsed >= seconds) timeUp();
  else {
    fitToDevice();
    hidePictures(false);
    byId("status").textContent = place + (centre() ? ". Scroll to see all of it." : "");
    timer = seconds && setTimeout(timeUp, 1000 * (seconds - elapsed));
  }

  await submitted("trial");
  clearTimeout(timer);
  blankOut();
  return ask(address, { ...answer.vote(), seconds: (performance.now() - start) / 1000 });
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
  const { name, training, done, total, begun } = state;
  if (begun && Number(document.body.dataset.seconds)) return;  // Its clock may be running.
  if (done && justArrived) return pause(`Welcome back, ${name}`, `You have rated ${done} of ${total} ${training ? "practice " : ""}${noun}s.`);
  if (!done && training) return pause(`Hello, ${name}`, `First come ${total} practice ${noun}s, ${answer.practice}. They do not count.`);
  if (!done) return pause("The test starts now", `There are ${total} ${noun}s, and each vote counts.`);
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
  await pause(`Thank you, ${state.name}`, `You have rated every ${noun}, and your votes are saved.`, true);
}

async function main() {
  addEventListener("submit", (event) => event.preventDefault());
  addEventListener("keydown", onKey);
  addEventListener("resize", fitToDevice);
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
