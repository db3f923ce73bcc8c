// What a click or a drag does to the study, for each tool.

import * as sketch from "./sketch.js";
import {
  addPoint,
  addRegion,
  bearing,
  box,
  distance,
  isDrawn,
  isLinkage,
  resampled,
  setTarget,
} from "./study.js";

/** How near a link a pointer must be, in pixels. */
const REACH = 10;

/**
 * A place to the digits that a pixel can tell.
 * @param {Point} point
 * @param {number} pixel
 * @returns {Point}
 */
export function rounded([x, y], pixel) {
  const unit = 10 ** Math.floor(Math.log10(pixel));
  const round = (/** @type {number} */ value) =>
    Number((Math.round(value / unit) * unit).toPrecision(14)) + 0;
  return [round(x), round(y)];
}

/** @param {Handle | undefined} handle */
const jointOf = (handle) => (handle?.id.startsWith("joint-") ? handle.name : undefined);
/** @param {Stroke} stroke @returns {Shape} */
const straight = ({ from, to }) => ({ role: "stroke", points: [from, to], name: "" });

/**
 * @param {string} key The problem's option.
 * @param {Pick<Tool, "label" | "key" | "icon" | "hint">} words
 * @returns {Tool}
 */
function region(key, words) {
  return {
    id: key,
    ...words,
    isOffered: isLinkage,
    preview: ({ from, to }) => ({
      role: key === "avoid" ? "region" : "boundary",
      points: box(from, to),
      name: "",
    }),
    apply(study, { from, to, isDrag }) {
      if (isDrag) addRegion(study, key, [from, to]);
      return isDrag;
    },
  };
}

/** @type {Tool[]} */
export const TOOLS = [
  {
    id: "move",
    label: "Move",
    key: "v",
    icon: "M5 3v13l4-3.5 2.5 5 2-1-2.5-5H16z",
    hint: "Drag a point and the mechanism follows, or choose Draw for a curve of your own.",
    isOffered: () => true,
  },
  {
    id: "draw",
    label: "Draw",
    key: "d",
    icon: "M3 15C3 4 10 2 10 9s7 7 7-3",
    hint: "Draw the path in one stroke. End where you began to close it.",
    isOffered: () => true,
    preview: ({ path }) => ({ role: "stroke", points: path, name: "" }),
    apply(study, { path, isDrag, pixel }) {
      if (isDrag)
        setTarget(
          study,
          resampled(path).map((point) => rounded(point, pixel)),
        );
      return isDrag;
    },
  },
  {
    id: "points",
    label: "Points",
    key: "p",
    icon: "M3 14a1.8 1.8 0 1 0 3.6 0 1.8 1.8 0 1 0-3.6 0M8 6a1.8 1.8 0 1 0 3.6 0A1.8 1.8 0 1 0 8 6m5.5 6a1.8 1.8 0 1 0 3.6 0 1.8 1.8 0 1 0-3.6 0",
    hint: "Click the points to pass through, in order. Clear starts afresh.",
    isOffered: () => true,
    apply(study, { to }) {
      addPoint(study, to);
      return true;
    },
  },
  {
    id: "poses",
    label: "Poses",
    key: "o",
    icon: "M3 14a2 2 0 1 0 4 0 2 2 0 1 0-4 0m3.6-1.4L16 5m-5 0h5v5",
    hint: "For each pose, drag from its place toward its direction.",
    isOffered: () => true,
    preview: straight,
    apply(study, { from, to, isDrag }) {
      addPoint(study, from, isDrag ? bearing(from, to) : 0);
      return true;
    },
  },
  region("pivots_within", {
    label: "Pivots",
    key: "b",
    icon: "M3 3h14v14H3zm7 4-3 6h6z",
    hint: "Drag a box to hold the fixed pivots.",
  }),
  region("within", {
    label: "Envelope",
    key: "e",
    icon: "M3 7V3h4m6 0h4v4m0 6v4h-4m-6 0H3v-4",
    hint: "Drag a box to hold everything that moves.",
  }),
  region("avoid", {
    label: "Keep out",
    key: "k",
    icon: "M3 3h14v14H3zm0 7 7-7M3 17 17 3m-7 14 7-7",
    hint: "Drag a box for the links to keep out of.",
  }),
  {
    id: "link",
    label: "Link",
    key: "l",
    icon: "M3 15a2 2 0 1 0 4 0 2 2 0 1 0-4 0m3.5-1.5 7-7M13 5a2 2 0 1 0 4 0 2 2 0 1 0-4 0",
    hint: "Drag from joint to joint, or to an empty place. The first link is the crank.",
    isOffered: isDrawn,
    preview: straight,
    apply(study, { from, to, first, last, isDrag }) {
      const isLink = isDrag && (!jointOf(first) || jointOf(first) !== jointOf(last));
      if (isLink)
        sketch.addLink(study, [
          [from, jointOf(first)],
          [to, jointOf(last)],
        ]);
      return isLink;
    },
  },
  {
    id: "joint",
    label: "Joint",
    key: "j",
    icon: "M3 16h14L11 7zM9 5a2 2 0 1 0 4 0 2 2 0 1 0-4 0",
    hint: "Drag from a link to where it is to have one more joint. The first such joint traces the path.",
    isOffered: isDrawn,
    preview: straight,
    apply(study, { from, to, last }) {
      const link = sketch.nearestLink(study, from, jointOf(last));
      if (link) sketch.addJoint(study, link.name, to, jointOf(last));
      return link !== undefined;
    },
  },
  {
    id: "fix",
    label: "Fix",
    key: "g",
    icon: "M10 5 5 14h10zM3 17h14",
    hint: "Click a joint to fix it to the ground, or to free it.",
    isOffered: isDrawn,
    apply(study, { last }) {
      const joint = jointOf(last);
      if (joint) sketch.toggleFixed(study, joint);
      return joint !== undefined;
    },
  },
  {
    id: "slider",
    label: "Slider",
    key: "s",
    icon: "M2 10h4m8 0h4M6 6h8v8H6z",
    hint: "Drag from a joint along its slot. If it lies on another link, the slot is in that one. A click removes it.",
    isOffered: isDrawn,
    preview: straight,
    apply(study, { from, to, first, isDrag, pixel }) {
      const joint = jointOf(first);
      if (!joint) return false;
      const near = sketch.nearestLink(study, from, joint);
      const [link, direction] = [
        near && near.gap < REACH * pixel ? near.name : "ground",
        bearing(from, to),
      ];
      const square = 90 * Math.round(direction / 90);
      sketch.setSlider(
        study,
        joint,
        isDrag
          ? { link, direction: Math.abs(direction - square) < 4 ? square : direction }
          : undefined,
      );
      return true;
    },
  },
  {
    id: "erase",
    label: "Erase",
    key: "x",
    icon: "m5 5 10 10m0-10L5 15",
    hint: "Click a point, a joint, a link or a region's corner to remove it.",
    isOffered: isLinkage,
    apply(study, { from, to, last, pixel }) {
      const link =
        isDrawn(study) && distance(from, to) < REACH * pixel
          ? sketch.nearestLink(study, to)
          : undefined;
      if (last) last.remove(study);
      else if (link && link.gap < REACH * pixel) sketch.removeLink(study, link.name);
      else return false;
      return true;
    },
  },
];
