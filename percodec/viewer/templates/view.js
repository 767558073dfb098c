const originalUrls = new Map();

function blobOf(script, type) {
  const text = atob(script.textContent);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = text.charCodeAt(i);
  script.remove();
  return new Blob([bytes], { type });
}

function startBytes(section) {
  const [picture, slider, readout, problem] = ["perc-image", ".bytes", ".readout", ".problem"].map((name) =>
    section.querySelector(name),
  );
  const file = blobOf(section.querySelector("script"), "application/octet-stream");
  const [header, full] = [Number(section.dataset.headerBytes), Number(section.dataset.fullBytes)];
  const pixels = picture.getAttribute("width") * picture.getAttribute("height");

  // The first bytes change the picture most, so they get most of the slider.
  slider.addEventListener("input", () => {
    picture.maxBytes = header + Math.ceil((file.size - header) * (slider.value / slider.max) ** 2);
  });
  picture.addEventListener("progress", ({ loaded }) => {
    const share = Math.floor((1000 * loaded) / full) / 10;
    const rate = ((8 * loaded) / pixels).toPrecision(3);
    const counts = [loaded, full].map((count) => count.toLocaleString("en")).join(" of ");
    readout.textContent = `${counts} (${share}%), ${Number(rate)} bpp`;
    slider.setAttribute("aria-valuetext", readout.textContent);
  });
  picture.addEventListener("error", ({ message }) => {
    readout.textContent = "";
    problem.textContent = message;
    problem.hidden = false;
  });
  picture.setAttribute("src", URL.createObjectURL(file));
}

function onDrag(element, move) {
  element.addEventListener(
    "pointerdown",
    (event) => event.button === 0 && element.setPointerCapture(event.pointerId),
  );
  element.addEventListener(
    "pointermove",
    (event) => element.hasPointerCapture(event.pointerId) && move(event),
  );
  element.addEventListener("dragstart", (event) => event.preventDefault());
}

// The place in the middle of the stage stays there.
function startZoom(section, stage) {
  section.querySelector("select").addEventListener("change", ({ target }) => {
    const across = (stage.scrollLeft + stage.clientWidth / 2) / stage.scrollWidth;
    const down = (stage.scrollTop + stage.clientHeight / 2) / stage.scrollHeight;
    section.classList.toggle("zoomed", target.value !== "");
    section.style.setProperty("--zoom", target.value);
    stage.scrollTo(
      across * stage.scrollWidth - stage.clientWidth / 2,
      down * stage.scrollHeight - stage.clientHeight / 2,
    );
  });
  onDrag(
    stage,
    (event) => event.pointerType === "mouse" && stage.scrollBy(-event.movementX, -event.movementY),
  );
}

// The divider stays where it is on the screen while the picture moves under it.
function startWipe(section, stage, original) {
  const slider = section.querySelector(".wipe");
  const id = original.dataset.source;
  if (!originalUrls.has(id))
    originalUrls.set(id, URL.createObjectURL(blobOf(document.getElementById(id), "image/png")));
  original.src = originalUrls.get(id);
  const place = () => {
    section.style.setProperty("--wipe", `${slider.value}%`);
    section.style.setProperty(
      "--split",
      `${Math.round(stage.scrollLeft + (stage.clientWidth * slider.value) / 100)}px`,
    );
  };
  onDrag(section.querySelector(".divider"), (event) => {
    slider.value = (100 * (event.clientX - stage.getBoundingClientRect().left)) / stage.clientWidth;
    place();
  });
  slider.addEventListener("input", place);
  stage.addEventListener("scroll", place);
  new ResizeObserver(place).observe(stage);
}

for (const section of document.querySelectorAll("section")) {
  const [stage, original] = [".stage", ".original"].map((name) => section.querySelector(name));
  startBytes(section);
  startZoom(section, stage);
  if (original) startWipe(section, stage, original);
}
