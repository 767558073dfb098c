"use strict";

// How a rater answers in a study of ratings. study.js does the rest.
const answer = (() => {
  const [score, labels, next] = ["score", "labels", "next"].map((id) => document.getElementById(id));

  function set(value) {
    score.value = value;
    score.classList.remove("unset");
    score.setAttribute("aria-valuetext", `${Math.round(score.value)}, ${labels.children[Math.min(Math.floor(score.value / 20), 4)].textContent}`);
    next.disabled = false;
  }

  for (const type of ["input", "click"]) score.addEventListener(type, () => set(score.value));
  return {
    noun: "picture",
    practice: "to show you the range of quality",
    reset() {
      score.value = 50;
      score.classList.add("unset");
      score.setAttribute("aria-valuetext", "Not rated");
      score.focus();
    },
    takeKey(event) {
      const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
      if (step) set(Number(score.value) + step * (event.shiftKey ? 10 : 2));
      else if (/^[1-5]$/.test(event.key)) set(20 * event.key - 10);
      else return false;
      return true;
    },
    vote: () => ({ score: Math.round(10 * score.value) / 10 }),
  };
})();
