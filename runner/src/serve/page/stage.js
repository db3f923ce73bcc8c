// The picture: the moving mechanism, and over it the study's own points, regions and sketch.

import { digits, find, patch, svg, watcher } from "./dom.js";
import { MARKS, View, extentOf, frameAt, labels, paint, shapesOf } from "./scene.js";
import { sketchMarks } from "./sketch.js";
import { distance, isDrawn, isLinkage, regionMarks, targetMarks, targetPoints } from "./study.js";

/** The time for one round, and for the view to glide to a new place, in ms. */
const ROUND = 5000;
const GLIDE = 120;
const MARGIN = 56;
/** The radius within which a pointer takes a handle, in pixels. */
const GRIP = matchMedia("(pointer: coarse)").matches ? 20 : 12;
const DOT = "m-2 0a2 2 0 1 0 4 0a2 2 0 1 0-4 0";
/** @type {Record<string, string>} */
const GRIPS = {
  ...MARKS,
  heading: DOT,
  corner: "m-4-4h8v8h-8z",
};

export class Stage {
  element = find("#stage", SVGSVGElement);
  view = new View([50, 0], 0.4, [800, 600]);
  /** @type {Handle[]} */
  handles = [];
  /** What a tool is about to add. @type {Shape[]} */
  preview = [];
  /** Where the mechanism is in its round, from 0 to 1. */
  phase = 0;
  isPlaying = !matchMedia("(prefers-reduced-motion: reduce)").matches;
  /** While something is dragged, the view stays where it is. */
  isHeld = false;

  /** @type {View | undefined} */
  #goal;
  /** @type {Shape[]} */
  #marks = [];
  #isOutdated = true;
  #hasMoved = watcher();
  #layers = {
    grid: svg("g"),
    scene: svg("g", { id: "scene" }),
    names: svg("g"),
    marks: svg("g"),
    captions: svg("g", { class: "captions" }),
    handles: svg("g"),
  };

  /** @param {import("./session.js").Session} session */
  constructor(session) {
    this.session = session;
    this.element.append(...Object.values(this.#layers));
    new ResizeObserver(() => this.#resize()).observe(this.element);
    this.#resize();
  }

  #resize() {
    const { width, height } = this.element.getBoundingClientRect();
    if (width > 0 && height > 0)
      this.look(new View(this.view.centre, this.view.pixel, [width, height]));
  }

  /** @param {View} view */
  look(view) {
    [this.view, this.#goal] = [view, undefined];
    this.redraw();
  }

  /**
   * Scales the view, and moves the place that was at one point of the screen to another.
   * @param {Point} from
   * @param {Point} to
   */
  slide(from, to, factor = 1) {
    const [place, scaled] = [
      this.view.toPlane(from),
      new View(this.view.centre, this.view.pixel / factor, this.view.size),
    ];
    const [now, { centre, pixel, size }] = [scaled.toPlane(to), scaled];
    if (pixel > 1e-33 && pixel < 1e33)
      this.look(
        new View([centre[0] + place[0] - now[0], centre[1] + place[1] - now[1]], pixel, size),
      );
  }

  #everything() {
    const { study, design, fault } = this.session;
    const own = study
      ? [
          ...targetPoints(study),
          ...[regionMarks(study), sketchMarks(study, 0)].flatMap(({ handles }) =>
            handles.map(({ at }) => at),
          ),
        ]
      : [];
    return [...own, ...extentOf(fault ? null : design?.scene)];
  }

  /** Brings everything into view, to the right of the tools. */
  fit(isGliding = true) {
    const [[width, height], tools] = [this.view.size, find("#tools", HTMLElement).offsetWidth];
    const fitted = View.around(
      this.#everything(),
      [width - tools, height],
      Math.min(MARGIN, width / 14),
    );
    if (!fitted) return;
    const goal = new View(
      [fitted.centre[0] - 0.5 * tools * fitted.pixel, fitted.centre[1]],
      fitted.pixel,
      this.view.size,
    );
    if (isGliding && this.isPlaying) this.#goal = goal;
    else this.look(goal);
  }

  /** Only if something is out of view, or all is small. */
  fitIfNeeded() {
    const [points, least] = [this.#everything(), [find("#tools", HTMLElement).offsetWidth, 0]];
    const isOut = (/** @type {Point} */ point) =>
      this.view.toScreen(point).some((at, axis) => at < least[axis] || at > this.view.size[axis]);
    const tight = View.around(points, this.view.size, MARGIN);
    if (!this.isHeld && tight && (points.some(isOut) || tight.pixel < 0.35 * this.view.pixel))
      this.fit();
  }

  /** The handle nearest to a point of the screen, if one is near. @param {Point} at */
  handleAt(at) {
    const gap = (/** @type {Handle} */ handle) => distance(this.view.toScreen(handle.at), at);
    return this.handles
      .filter((handle) => gap(handle) <= GRIP)
      .sort((a, b) => gap(a) - gap(b))
      .at(0);
  }

  /** Reads the study again. The rest waits for the next frame. */
  redraw() {
    const [{ study }, { pixel }] = [this.session, this.view];
    const all =
      study && isLinkage(study)
        ? [regionMarks(study), targetMarks(study, pixel), sketchMarks(study, pixel)]
        : [];
    [this.#marks, this.handles, this.#isOutdated] = [
      all.flatMap(({ shapes }) => shapes),
      all.flatMap(({ handles }) => handles),
      true,
    ];
  }

  /**
   * @param {number} elapsed The ms since the last frame.
   * @returns {Frame | undefined} The one that is shown.
   */
  frame(elapsed) {
    if (this.#goal && !this.isHeld) this.#glide(this.#goal, Math.min(1, elapsed / GLIDE));
    if (this.isPlaying) this.phase = (this.phase + elapsed / ROUND) % 1;
    const frame = frameAt(this.session.design?.scene, this.phase);
    if (this.#hasMoved(frame) || this.#isOutdated) this.#drawMechanism(frame);
    if (this.#isOutdated) this.#drawStill();
    return frame;
  }

  /** @param {Frame | undefined} frame */
  #drawMechanism(frame) {
    const { design, study, fault } = this.session;
    const shapes = shapesOf(design?.scene, frame);
    // What the study itself shows is drawn from that, which may be newer.
    const hasTarget = this.handles.some(({ role }) => role === "target");
    const isOwn = (/** @type {Shape} */ { role }) =>
      (hasTarget && /target|heading|wanted/.test(role)) ||
      (study !== null && isLinkage(study) && /region|boundary/.test(role));
    const shown = shapes.filter((shape) => !isOwn(shape));
    paint(this.#layers.scene, shown, this.view);
    patch(this.#layers.names, fault || (study && isDrawn(study)) ? [] : labels(shown, this.view));
  }

  /** @param {View} goal @param {number} share */
  #glide(goal, share) {
    const { centre, pixel, size } = this.view;
    const isThere =
      Math.abs(pixel / goal.pixel - 1) < 0.005 && distance(centre, goal.centre) < pixel;
    const mix = (/** @type {number} */ from, /** @type {number} */ to) =>
      isThere ? to : from + share * (to - from);
    this.look(
      new View(
        [mix(centre[0], goal.centre[0]), mix(centre[1], goal.centre[1])],
        mix(pixel, goal.pixel),
        size,
      ),
    );
    this.#goal = isThere ? undefined : goal;
  }

  #drawStill() {
    this.#isOutdated = false;
    this.#drawGrid();
    paint(this.#layers.marks, [...this.#marks, ...this.preview], this.view);
    patch(this.#layers.captions, labels(this.#marks, this.view));
    const draw = (/** @type {Handle} */ { id, label, at, role, name }) => {
      // The many points of a curve would hide it.
      const [[x, y], isFine] = [this.view.toScreen(at), role === "target" && !name];
      const text = svg(
        "text",
        { class: role === "target" ? "label number" : "label", x: 9, y: -9 },
        name,
      );
      const attributes = {
        id,
        class: "handle",
        tabindex: 0,
        role: "button",
        "aria-label": `${label}, at ${at.map((value) => digits(value)).join(", ")}`,
      };
      return svg(
        "g",
        { ...attributes, transform: `translate(${x} ${y})` },
        svg("circle", { r: GRIP }),
        svg(
          "path",
          isFine
            ? { class: `${role} fine`, d: `M0 0${DOT}` }
            : { class: role, d: `M0 0${GRIPS[role]}` },
        ),
        text,
      );
    };
    this.#placeHandles(this.handles.map(draw));
  }

  /**
   * The focus stays with its handle, or passes from one that has gone to its neighbour.
   * @param {SVGElement[]} wanted
   */
  #placeHandles(wanted) {
    const [{ handles }, focused] = [this.#layers, document.activeElement];
    const place = [...handles.children].findIndex((own) => own === focused);
    patch(handles, wanted);
    if (place < 0 || !focused || focused.isConnected) return;
    const neighbour = handles.children[place] ?? handles.lastElementChild ?? this.element;
    const heir = document.getElementById(focused.id) ?? neighbour;
    if (heir instanceof SVGElement) heir.focus({ preventScroll: true });
  }

  #drawGrid() {
    const { pixel, size } = this.view;
    const decade = 10 ** Math.floor(Math.log10(50 * pixel));
    const step = decade * ([1, 2, 5].find((factor) => factor * decade >= 50 * pixel) ?? 10);
    const [left, top] = this.view.toPlane([0, 0]);
    const [x, y] = this.view.toScreen([
      step * Math.floor(left / step),
      step * Math.ceil(top / step),
    ]);
    const lines = (/** @type {number} */ first, /** @type {number} */ length) =>
      Array.from({ length: 2 + (length * pixel) / step }, (_, index) =>
        (first + (index * step) / pixel).toFixed(1),
      );
    const grid = [
      ...lines(x, size[0]).map((at) => `M${at} 0v${size[1]}`),
      ...lines(y, size[1]).map((at) => `M0 ${at}h${size[0]}`),
    ];
    const unit = this.session.design?.unit ?? this.session.study?.problem?.unit ?? "";
    patch(this.#layers.grid, [
      svg("path", { class: "grid", d: grid.join("") }),
      svg("path", { class: "scale", d: `M12 ${size[1] - 15}v5h${step / pixel}v-5` }),
      svg("text", { x: 16, y: size[1] - 16 }, `${digits(step)} ${unit}`),
    ]);
  }
}
