"use strict";

const byId = (id) => document.getElementById(id);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

function linkMetricChoices() {
  const choices = document.querySelectorAll("select.metric");
  const show = (metric) => {
    choices.forEach((choice) => { choice.value = metric; });
    document.querySelectorAll("[data-metric]").forEach((part) => { part.hidden = part.dataset.metric !== metric; });
  };
  choices.forEach((choice) => choice.addEventListener("change", () => show(choice.value)));
  show(choices[0].value);
}

function startViewer(examples) {
  const ORIGINAL = "";
  const stage = byId("stage");
  const sides = ["left", "right"];
  const centre = { x: 0.5, y: 0.5 };  // The point of the picture that is in the middle of the stage.
  const example = () => examples[byId("example").selectedIndex];

  function offerCodecs() {
    const names = Object.keys(example().codecs);
    for (const [side, usual] of [["left", ORIGINAL], ["right", names[0]]]) {
      const chosen = byId(side).options.length ? byId(side).value : usual;
      byId(side).replaceChildren(new Option("the original", ORIGINAL), ...names.map((name) => new Option(name)));
      byId(side).value = chosen === ORIGINAL || names.includes(chosen) ? chosen : usual;
    }
  }

  function showPictures() {
    for (const side of sides) {
      const name = byId(side).value;
      const coded = name === ORIGINAL ? null : example().codecs[name][byId("size").selectedIndex];
      byId(`${side}-picture`).src = coded ? coded[byId("map").checked ? "map" : "picture"] : example().original;
      byId(`${side}-caption`).textContent = coded
        ? `${name} at ${coded.setting}: ${coded.bytes.toLocaleString("en")} bytes, worst window ${coded.worst.toFixed(2)}`
        : "The original";
    }
    byId("scale").hidden = !byId("map").checked;
  }

  function layOut() {
    const { naturalWidth, naturalHeight } = byId("left-picture");
    if (!naturalWidth) return;
    const width = naturalWidth * byId("zoom").value;
    const height = naturalHeight * byId("zoom").value;
    byId("viewer").style.width = `${width}px`;
    stage.style.height = `${Math.min(height, Math.round(0.8 * innerHeight))}px`;
    const left = clamp(centre.x * width - stage.clientWidth / 2, 0, width - stage.clientWidth);
    const top = clamp(centre.y * height - stage.clientHeight / 2, 0, height - stage.clientHeight);
    centre.x = (left + stage.clientWidth / 2) / width;
    centre.y = (top + stage.clientHeight / 2) / height;
    for (const side of sides) {
      Object.assign(byId(`${side}-picture`).style, {
        width: `${width}px`, left: `${-Math.round(left)}px`, top: `${-Math.round(top)}px`,
      });
    }
    stage.style.setProperty("--split", `${byId("split").value}%`);
  }

  stage.addEventListener("pointerdown", (press) => {
    const onDivider = press.target === byId("divider");
    let last = press;
    stage.setPointerCapture(press.pointerId);
    stage.onpointermove = (move) => {
      if (onDivider) {
        byId("split").value = 100 * (move.clientX - stage.getBoundingClientRect().left) / stage.clientWidth;
      } else {
        centre.x -= (move.clientX - last.clientX) / byId("left-picture").width;
        centre.y -= (move.clientY - last.clientY) / byId("left-picture").height;
      }
      last = move;
      layOut();
    };
  });
  stage.addEventListener("lostpointercapture", () => { stage.onpointermove = null; });

  byId("example").addEventListener("change", () => { offerCodecs(); showPictures(); });
  for (const id of [...sides, "size", "map"]) byId(id).addEventListener("change", showPictures);
  for (const id of ["zoom", "split"]) byId(id).addEventListener("input", layOut);
  byId("left-picture").addEventListener("load", layOut);
  addEventListener("resize", layOut);
  byId("zoom").value = innerWidth > 900 ? 2 : 1;
  offerCodecs();
  showPictures();
}

linkMetricChoices();
const examples = JSON.parse(byId("examples").textContent);
if (examples.length) startViewer(examples);
