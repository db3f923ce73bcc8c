// The figures move by themselves. This only lets the reader take over.

/** @param {Element} figure */
function wire(figure) {
  const [svg, button] = [figure.querySelector("svg"), figure.querySelector("button")];
  const [slider, output] = [figure.querySelector("input"), figure.querySelector("output")];
  if (!svg || !button || !slider || !output) return;
  const labels = (figure.getAttribute("data-frames") ?? "").split("|");
  const step = Number(document.body.dataset.seconds) / labels.length;
  const play = (/** @type {boolean} */ isOn) => {
    if (isOn) svg.unpauseAnimations();
    else svg.pauseAnimations();
    button.textContent = isOn ? "Pause" : "Play";
  };
  button.onclick = () => play(svg.animationsPaused());
  slider.oninput = () => {
    play(false);
    svg.setCurrentTime((slider.valueAsNumber + 0.5) * step);
    output.value = labels[slider.valueAsNumber];
  };
  const follow = () => {
    if (!svg.animationsPaused()) {
      slider.valueAsNumber = Math.floor(svg.getCurrentTime() / step) % labels.length;
      output.value = labels[slider.valueAsNumber];
    }
    if (figure.isConnected) requestAnimationFrame(follow);
  };
  follow();
  play(!matchMedia("(prefers-reduced-motion: reduce)").matches);
}

/** Shows a design of the Pareto front. @param {string | null} index */
function choose(index) {
  const [chosen, card] = [
    document.getElementById("chosen"),
    document.getElementById(`design-${index}`),
  ];
  if (!chosen || !(card instanceof HTMLTemplateElement)) return;
  chosen.replaceChildren(card.content.cloneNode(true));
  chosen.querySelectorAll(".moving").forEach(wire);
  document
    .querySelectorAll(".choice")
    .forEach((dot) => dot.classList.toggle("chosen", dot.getAttribute("data-index") === index));
}

document.querySelectorAll(".moving").forEach(wire);
for (const dot of document.querySelectorAll(".choice")) {
  for (const kind of ["click", "focus"])
    dot.addEventListener(kind, () => choose(dot.getAttribute("data-index")));
}
document.querySelectorAll("[data-knee]").forEach((knee) => choose(knee.getAttribute("data-knee")));
