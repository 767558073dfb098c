"use strict";

const plots = JSON.parse(byId("plots").textContent);
const hiddenCodecs = new Set();
const metricChoice = document.querySelector("select.metric");
const CONFIG = {
  responsive: true,
  displaylogo: false,
  showTips: false,
  modeBarButtons: [["toImage", "zoom2d", "pan2d", "autoScale2d"]],
};

// Plotly reads a few tags in any text.
const asText = (text) => String(text).replace(/[&<>%]/g, (sign) => `&#${sign.charCodeAt(0)};`);
const figure = (value) => Number(value.toPrecision(5));

// Round places on a logarithmic axis: the sparsest kind of which enough fall among the points.
function ticksFor(traces, wanted) {
  const across = traces.filter((each) => each.visible).flatMap((each) => each.x);
  const [low, high] = [Math.min(...across), Math.max(...across)];
  const kinds = [[1], [1, 3], [1, 2, 5], [1, 1.5, 2, 3, 5, 7], [1, 1.2, 1.4, 1.7, 2, 2.5, 3, 3.5, 4, 5, 6, 7, 8]]
    .map((steps) => [-3, -2, -1, 0, 1, 2, 3, 4, 5].flatMap((power) => steps.map((step) => step * 10 ** power)));
  return kinds.find((ticks) => ticks.filter((tick) => tick >= low && tick <= high).length >= wanted) ?? kinds.at(-1);
}

function layout(across, up, view, ticks) {
  const axis = (text) => ({ title: { text, standoff: 8 }, gridcolor: "#e5e7eb", zeroline: false, automargin: true });
  return {
    xaxis: { ...axis(across), type: "log", tickvals: ticks, ticktext: ticks.map((tick) => tick.toLocaleString("en", { maximumSignificantDigits: 3 })) },
    yaxis: axis(up),
    font: { family: "system-ui, sans-serif", color: "#374151" },
    margin: { l: 56, r: 8, t: 28, b: 44 },
    hovermode: "closest",
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",  // A finger must still scroll.
    showlegend: false,
    uirevision: view,  // A zoom lasts until the view changes.
  };
}

function trace(codec, points, size) {
  return {
    name: codec.name,
    visible: !hiddenCodecs.has(codec.name),
    x: points.map((point) => point.x),
    y: points.map((point) => point.y),
    hovertext: points.map((point) => `<b>${codec.name}</b><br>${point.lines.map(asText).join("<br>")}`),
    hoverinfo: "text",
    mode: "lines+markers",
    line: { color: codec.colour, width: 1.6, dash: codec.dashed ? "5px,3px" : "solid" },
    marker: { symbol: codec.marker, size },
  };
}

function drawCurves(place) {
  const { name, better, perfect } = plots.metrics[place];
  byId("decibels").disabled = !perfect;
  const inDecibels = Boolean(perfect) && byId("decibels").checked;
  const height = (score) => (inDecibels ? -10 * Math.log10(1 - score / perfect) : score);
  const image = plots.images[byId("image").selectedIndex - 1];
  const traces = plots.codecs.map((codec, number) => {
    const own = image?.curves[number];
    const [rates, scores] = image ? [own?.rates ?? [], own?.scores[place]] : codec.means[place];
    const points = rates.flatMap((rate, step) => {
      if (scores[step] === null || !Number.isFinite(height(scores[step]))) return [];
      const lines = [`${name} ${figure(scores[step])}`, `${Number(rate.toPrecision(4))} ${plots.rate}`];
      if (own) lines.push(`at ${codec.knob} ${own.settings[step]}`);
      return [{ x: rate, y: height(scores[step]), lines }];
    });
    return trace(codec, points.sort((a, b) => a.x - b.x), 7);
  });
  const title = `${asText(name)}${inDecibels ? " in dB" : ""} (${better} is better)`;
  return Plotly.react("curve-plot", traces, layout(plots.rate, title, `${title} ${image?.name}`, ticksFor(traces, 6)), CONFIG);
}

function drawSpeed(place, step) {
  const traces = plots.codecs.filter((codec) => codec[step] && codec.bdRates[place] !== null).map((codec) => {
    const [x, y] = [1000 * codec[step], codec.bdRates[place]];
    return trace(codec, [{ x, y, lines: [`BD-rate ${y.toFixed(1)}%`, `${Number(x.toPrecision(3))} ms per megapixel`] }], 11);
  });
  const title = `BD-rate by ${asText(plots.metrics[place].name)}, %`;
  return Plotly.react(`${step}-plot`, traces, layout(`CPU ms per megapixel to ${step}`, title, title, ticksFor(traces, 3)), CONFIG);
}

function draw() {
  const place = metricChoice.selectedIndex;
  drawCurves(place);
  for (const step of ["encode", "decode"]) drawSpeed(place, step);
}

const boxes = document.querySelectorAll("input.shown");
for (const box of boxes) {
  box.checked = true;  // A browser may restore the ticks of an earlier visit.
  box.addEventListener("change", () => {
    hiddenCodecs[box.checked ? "delete" : "add"](box.value);
    boxes.forEach((each) => { each.checked = !hiddenCodecs.has(each.value); });
    draw();
  });
}
document.querySelectorAll("select.metric, #image, #decibels").forEach((each) => each.addEventListener("change", draw));
draw();
