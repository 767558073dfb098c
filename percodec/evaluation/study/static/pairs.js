"use strict";

// How a rater answers in a study of pairs. study.js does the rest.
const answer = (() => {
  const [trial, left, right, original, next] = ["trial", "left", "right", "original", "next"].map((id) => document.getElementById(id));
  const views = [...document.querySelectorAll(".view")];
  let chosen = null;

  function choose(button) {
    chosen = button;
    for (const each of [left, right]) each.setAttribute("aria-pressed", each === button);
    next.disabled = !button;
  }

  // The original takes the place of both copies, since a change in place is the easiest to see.
  function flip(shown) {
    trial.classList.toggle("flipped", shown);
    original.setAttribute("aria-pressed", shown);
  }

  for (const button of [left, right]) button.addEventListener("click", () => choose(button));
  original.addEventListener("pointerdown", () => flip(true));
  original.addEventListener("contextmenu", (event) => event.preventDefault());
  for (const type of ["pointerup", "pointercancel", "blur"]) addEventListener(type, () => flip(false));
  addEventListener("keyup", (event) => {
    if (event.key !== " " || trial.hidden) return;
    event.preventDefault();  // Or it would press the button that has the focus.
    flip(false);
  });
  views.forEach((view, place) => view.addEventListener("scroll", () => views[1 - place].scrollTo(view.scrollLeft, view.scrollTop)));
  return {
    noun: "pair",
    practice: "to learn the controls",
    reset() {
      choose(null);
      flip(false);
    },
    takeKey(event) {
      const button = { ArrowLeft: left, ArrowRight: right }[event.key];
      if (button) choose(button);
      else if (event.key === " ") flip(true);
      else return false;
      return true;
    },
    vote: () => ({ choice: chosen.id }),
  };
})();
