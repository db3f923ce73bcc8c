// Shapes as SVG, in the classes of the report's figures.

import { assign, svg } from "./dom.js";

const RING = "m-4.5 0a4.5 4.5 0 1 0 9 0a4.5 4.5 0 1 0-9 0";
/** What stands at each point of a shape that is no line. @type {Record<string, string>} */
export const MARKS = {
  target: RING,
  joint: RING,
  tracer: RING,
  pivot: `l-8 14h16zm-13 14h26m-13-14${RING}`,
};
const CLOSED = /^(plate|region|boundary|block|sketch)/;
/** From the back to the front. */
const ORDER =
  "guide region boundary cloud wanted path slot plate link driver block target heading pivot joint tracer".split(
    " ",
  );

/** The map from a mechanism's plane to pixels. */
export class View {
  /**
   * @param {Point} centre
   * @param {number} pixel The length of one.
   * @param {Point} size In pixels.
   */
  constructor(centre, pixel, size) {
    this.centre = centre;
    this.pixel = pixel;
    this.size = size;
  }

  /**
   * The view that just holds some points.
   * @param {Point[]} points
   * @param {Point} size
   * @param {number} margin In pixels.
   */
  static around(points, size, margin) {
    const [[left, right], [bottom, top]] = [0, 1].map((axis) =>
      points.reduce(
        ([low, high], point) => [Math.min(low, point[axis]), Math.max(high, point[axis])],
        [Infinity, -Infinity],
      ),
    );
    const room = size.map((length) => Math.max(length - 2 * margin, 0.4 * length, 1));
    const pixel = Math.max((right - left) / room[0], (top - bottom) / room[1]);
    return pixel > 0 && pixel < Infinity
      ? new View([(left + right) / 2, (bottom + top) / 2], pixel, size)
      : undefined;
  }

  /** @param {Point} point @returns {Point} */
  toScreen([x, y]) {
    return [
      this.size[0] / 2 + (x - this.centre[0]) / this.pixel,
      this.size[1] / 2 - (y - this.centre[1]) / this.pixel,
    ];
  }

  /** @param {Point} point @returns {Point} */
  toPlane([x, y]) {
    return [
      this.centre[0] + (x - this.size[0] / 2) * this.pixel,
      this.centre[1] - (y - this.size[1] / 2) * this.pixel,
    ];
  }
}

/** A place that could not be computed comes as nulls. @param {Point} point */
const isKnown = (point) => point.every(Number.isFinite);

/** Every place that a scene reaches. @param {Scene | null | undefined} scene */
export function extentOf(scene) {
  const shapes = scene ? [...scene.fixed, ...scene.frames.flatMap((frame) => frame.shapes)] : [];
  return shapes.flatMap((shape) => shape.points).filter(isKnown);
}

/** @param {Shape} shape @param {View} view */
function outline({ role, points }, view) {
  const steps = points.map((point, index) => {
    const isJoined =
      !(role in MARKS) &&
      index > 0 &&
      isKnown(points[index - 1]) &&
      (role !== "heading" || index % 2 === 1);
    const place = view.toScreen(point).map((value) => value.toFixed(1));
    return isKnown(point) ? `${isJoined ? "L" : "M"}${place.join(" ")}${MARKS[role] ?? ""}` : "";
  });
  const data = steps.join("");
  return data && CLOSED.test(role) ? `${data}Z` : data;
}

/** What each path shows, so that a fixed curve is not worked out for each frame. @type {WeakMap<Element, {shape: Shape, view: View}>} */
const painted = new WeakMap();

/**
 * Draws shapes into a group, whose elements it uses again.
 * @param {SVGElement} group
 * @param {Shape[]} shapes
 * @param {View} view
 */
export function paint(group, shapes, view) {
  const sorted = shapes.toSorted((a, b) => ORDER.indexOf(a.role) - ORDER.indexOf(b.role));
  while (group.children.length > sorted.length) group.lastChild?.remove();
  sorted.forEach((shape, index) => {
    const path = group.children[index] ?? group.appendChild(svg("path"));
    const was = painted.get(path);
    if (was?.shape === shape && was.view === view) return;
    painted.set(path, { shape, view });
    assign(path, "class", shape.role);
    assign(path, "d", outline(shape, view));
  });
}

/**
 * The names of the joints among some shapes.
 * @param {Shape[]} shapes
 * @param {View} view
 */
export function labels(shapes, view) {
  const named = shapes.filter(
    ({ name, points }) => name && points.length === 1 && isKnown(points[0]),
  );
  return named.map(({ name, role, points }) => {
    const [x, y] = view.toScreen(points[0]);
    return svg(
      "text",
      { class: role === "target" ? "label number" : "label", x: x + 9, y: y - 9 },
      name,
    );
  });
}

/**
 * A scene's frame at a share of its round, if it moves.
 * @param {Scene | null | undefined} scene
 * @param {number} phase
 * @returns {Frame | undefined}
 */
export function frameAt(scene, phase) {
  return scene?.frames[Math.floor(phase * scene.frames.length) % scene.frames.length];
}

/**
 * What stands still in a scene, and what moves as it is in one frame.
 * @param {Scene | null | undefined} scene
 * @param {Frame | undefined} frame
 */
export function shapesOf(scene, frame) {
  return [...(scene?.fixed ?? []), ...(frame?.shapes ?? [])];
}
