// Reading and changing the parts of a study that the picture shows: its target, regions and limits.

/** A freehand curve becomes this many points, which a linkage of more links follows as a curve. */
const CURVE_POINTS = 40;
/** With more points than this, they have no handles. */
const MOST_HANDLES = 400;
const REGIONS = {
  pivots_within: "the pivots' box",
  within: "the envelope",
  avoid: "a region to keep out of",
};
/** The options that say nothing of a drawn mechanism's own joints and links. */
const SHARED = [
  "unit",
  "points",
  "curve",
  "closed",
  "directions",
  "weights",
  "angles",
  "timing",
  "window",
  "arm",
  "full_turn",
  "parts",
  ...Object.keys(REGIONS),
];

/** @param {Study} study */
export const isLinkage = (study) => ["four-bar-path", "linkage"].includes(study.problem?.type);
/** @param {Study} study */
export const isDrawn = (study) =>
  study.problem?.type === "linkage" && typeof study.problem.joints === "object";
/** @param {unknown} value @returns {value is Point} */
export const isPoint = (value) =>
  Array.isArray(value) && value.length === 2 && value.every(Number.isFinite);
/** @param {Point} a @param {Point} b */
export const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
/** In whole degrees. @param {Point} from @param {Point} to */
export const bearing = (from, to) =>
  Math.round((Math.atan2(to[1] - from[1], to[0] - from[0]) * 180) / Math.PI);

/**
 * @param {Point} from
 * @param {number} degrees
 * @param {number} length
 * @returns {Point}
 */
export function toward(from, degrees, length) {
  const angle = (degrees * Math.PI) / 180;
  return [from[0] + length * Math.cos(angle), from[1] + length * Math.sin(angle)];
}

/**
 * The target's rows, and its columns of x and y. None if it is not in a form that can be dragged.
 * @param {Study} study
 * @returns {{rows: number[][], x: number, y: number} | undefined}
 */
function target(study) {
  const table = isLinkage(study) ? (study.problem.points ?? study.problem.curve) : undefined;
  const rows = table?.rows ?? table;
  if (!Array.isArray(rows) || !rows.every(Array.isArray)) return undefined;
  const column = (/** @type {string} */ axis) =>
    [table.columns].flat().findIndex((name) =>
      String(name)
        .toLowerCase()
        .split(/[^a-z]/)
        .includes(axis),
    );
  const [x, y] = table.columns ? [column("x"), column("y")] : [0, 1];
  const isPlain = table.columns
    ? x >= 0 && y >= 0
    : rows.every((row) => row.length === 2 || (row.length === 3 && row[2] === 0));
  return isPlain && rows.every((row) => isPoint([row[x], row[y]])) ? { rows, x, y } : undefined;
}

/**
 * @param {Study} study
 * @returns {Point[]}
 */
export function targetPoints(study) {
  const found = target(study);
  return found ? found.rows.map((row) => [row[found.x], row[found.y]]) : [];
}

/**
 * Gives the study a new target. What belonged to the old one goes.
 * @param {Study} study
 * @param {unknown} points
 */
export function setTarget(study, points) {
  if (!isLinkage(study)) {
    Object.keys(study).forEach((key) => delete study[key]);
    study.problem = { type: "linkage", mechanism: "four-bar" };
  }
  const old =
    "curve closed directions weights angles angles_from timing window arm function x table input_swing output_swing";
  old.split(" ").forEach((key) => delete study.problem[key]);
  // A user's title stays, but a paper's is that of its example.
  if (study.published) delete study.title;
  ["published", "start"].forEach((key) => delete study[key]);
  if (!/^path_/.test(study.minimize)) delete study.minimize;
  study.problem.points = points;
}

/**
 * Adds a point, or a pose if it has a direction. A target of the other kind is replaced.
 * @param {Study} study
 * @param {Point} point
 * @param {number} [direction]
 */
export function addPoint(study, point, direction) {
  const directions = study.problem?.directions;
  const isAlike = Array.isArray(directions) === (direction !== undefined);
  setTarget(study, [...(isAlike ? targetPoints(study) : []), point]);
  if (direction !== undefined)
    study.problem.directions = [...(isAlike ? directions : []), direction];
}

/**
 * Points at even steps along a stroke. One that ends near its start is closed.
 * @param {Point[]} path
 * @returns {Point[]}
 */
export function resampled(path) {
  const lengths = (/** @type {Point[]} */ line) =>
    line.slice(1).map((point, index) => distance(point, line[index]));
  const sum = (/** @type {number[]} */ parts) => parts.reduce((a, b) => a + b, 0);
  const isClosed = distance(path[0], path[path.length - 1]) < 0.08 * sum(lengths(path));
  const line = isClosed ? [...path, path[0]] : path;
  const pieces = lengths(line);
  const step = sum(pieces) / (isClosed ? CURVE_POINTS : CURVE_POINTS - 1);
  let [piece, passed] = [0, 0];
  return Array.from({ length: CURVE_POINTS }, (_, index) => {
    while (piece < pieces.length - 1 && passed + pieces[piece] < index * step)
      passed += pieces[piece++];
    const [from, to, share] = [
      line[piece],
      line[piece + 1],
      (index * step - passed) / (pieces[piece] || 1),
    ];
    return [from[0] + share * (to[0] - from[0]), from[1] + share * (to[1] - from[1])];
  });
}

/**
 * Its target as it is drawn, with a handle on each point.
 * @param {Study} study
 * @param {number} pixel
 * @returns {{shapes: Shape[], handles: Handle[]}}
 */
export function targetMarks(study, pixel) {
  const [points, directions] = [targetPoints(study), study.problem?.directions];
  const isCurve = points.length >= CURVE_POINTS || study.problem?.curve !== undefined;
  const shapes = isCurve ? [{ role: "wanted", points, name: "" }] : [];
  const handles = (points.length > MOST_HANDLES ? [] : points).flatMap((at, index) => {
    /** @type {Handle} */
    const point = {
      id: `point-${index}`,
      label: `Point ${index + 1}`,
      at,
      role: "target",
      name: isCurve ? "" : String(index + 1),
      move(changed, to) {
        const found = target(changed);
        if (found) [found.rows[index][found.x], found.rows[index][found.y]] = to;
      },
      remove(changed) {
        const lists = [
          target(changed)?.rows,
          ...["directions", "weights", "angles"].map((key) => changed.problem[key]),
        ];
        lists.filter(Array.isArray).forEach((list) => list.splice(index, 1));
      },
    };
    if (!Number.isFinite(directions?.[index])) return [point];
    const tip = toward(at, directions[index], 44 * pixel);
    shapes.push({ role: "heading", points: [at, tip], name: "" });
    /** @type {Handle["move"]} */
    const move = (changed, to) => void (changed.problem.directions[index] = bearing(at, to));
    /** @type {Handle} */
    const heading = {
      ...point,
      id: `heading-${index}`,
      label: `Direction ${index + 1}`,
      at: tip,
      role: "heading",
      name: "",
      move,
    };
    return [point, heading];
  });
  return { shapes, handles };
}

/**
 * The regions under one key, each a list of corners or a circle.
 * @param {Study} study
 * @param {string} key
 * @returns {any[]}
 */
function regions(study, key) {
  const given = isLinkage(study) ? study.problem[key] : undefined;
  return given === undefined ? [] : Array.isArray(given) && !isPoint(given[0]) ? given : [given];
}

/**
 * @param {Point} a
 * @param {Point} b
 * @returns {Point[]}
 */
export const box = (a, b) => [a, [b[0], a[1]], b, [a[0], b[1]]];

/**
 * @param {Study} study
 * @param {string} key
 * @param {Point[]} corners
 */
export function addRegion(study, key, corners) {
  study.problem[key] = key === "avoid" ? [...regions(study, key), corners] : corners;
}

/**
 * Its regions, with a handle on each corner.
 * @param {Study} study
 * @returns {{shapes: Shape[], handles: Handle[]}}
 */
export function regionMarks(study) {
  /** @type {{shapes: Shape[], handles: Handle[]}} */
  const marks = { shapes: [], handles: [] };
  for (const [key, label] of Object.entries(REGIONS)) {
    regions(study, key).forEach((region, index) => {
      /** @type {Point[]} */
      const corners = Array.isArray(region) ? region.filter(isPoint) : [];
      const round = isPoint(region?.centre)
        ? Array.from({ length: 60 }, (_, step) => toward(region.centre, 6 * step, region.radius))
        : corners;
      marks.shapes.push({
        role: key === "avoid" ? "region" : "boundary",
        points: corners.length === 2 ? box(corners[0], corners[1]) : round,
        name: "",
      });
      const remove = (/** @type {Study} */ changed) => {
        const others = regions(changed, key).filter((_, other) => other !== index);
        changed.problem[key] = others.length ? others : undefined;
      };
      corners.forEach((at, corner) => {
        const name = corner
          ? ""
          : ({ pivots_within: "pivots", within: "envelope", avoid: "keep out" }[key] ?? "");
        /** @type {Handle["move"]} */
        const move = (changed, to) => void (regions(changed, key)[index][corner] = to);
        marks.handles.push({
          id: `${key}-${index}-${corner}`,
          label: `A corner of ${label}`,
          at,
          role: "corner",
          name,
          move,
          remove,
        });
      });
    });
  }
  return marks;
}

/**
 * The limits that apply, with the usual one where the study states none.
 * @param {Study} study
 * @returns {unknown[]}
 */
export const limits = (study) =>
  [study.subject_to ?? (isLinkage(study) ? "min_transmission >= 30" : [])].flat();

/** @param {string} start @param {unknown} limit */
const valueIn = (start, limit) =>
  Number(
    String(limit)
      .replace(/\s/g, "")
      .split(start.replace(/\s/g, ""))
      .join("|")
      .match(/^\|(.+)/)?.[1],
  );

/**
 * The number in a limit such as `min_transmission >= 30`.
 * @param {Study} study
 * @param {string} start The limit without its number.
 */
export function limit(study, start) {
  return limits(study)
    .map((own) => valueIn(start, own))
    .find(Number.isFinite);
}

/**
 * @param {Study} study
 * @param {string} start
 * @param {number | undefined} value None drops the limit.
 */
export function setLimit(study, start, value) {
  const all = limits(study);
  const place = all.findIndex((own) => Number.isFinite(valueIn(start, own)));
  all.splice(
    place < 0 ? all.length : place,
    1,
    ...(value === undefined ? [] : [`${start} ${value}`]),
  );
  study.subject_to = all;
}

/** The most links that kinopt may choose, if the study leaves it that. @param {Study} study */
export const mostLinks = ({ problem }) =>
  problem.type === "four-bar-path" || problem.mechanism === "four-bar" ? 4 : problem.most_links;

/**
 * Leaves the mechanism to kinopt. A `linkage` that did so already keeps all but the old mechanism's
 * variables. Any other keeps its target, its regions and its general limits.
 * @param {Study} study
 * @param {number} links
 */
export function setLinks(study, links) {
  const old = isLinkage(study) ? study.problem : {};
  if (isLinkage(study) && mostLinks(study) === links) return;
  const isOpen = old.type === "linkage" && mostLinks(study) !== undefined;
  const spent = ["type", "mechanism", "most_links", ...(links > 4 ? [] : ["allow_sliders"])];
  const isKept = (/** @type {string} */ key) =>
    isOpen ? !spent.includes(key) : SHARED.includes(key);
  study.problem = {
    type: "linkage",
    ...(links > 4 ? { most_links: links } : { mechanism: "four-bar" }),
    ...Object.fromEntries(Object.entries(old).filter(([key]) => isKept(key))),
  };
  if (isOpen) {
    ["bounds", "start", "published"].forEach((key) => delete study[key]);
    return;
  }
  if (links === 4 && !old.curve) study.problem.points ??= [];
  Object.keys(study)
    .filter((key) => !["title", "problem", "subject_to", "keep"].includes(key))
    .forEach((key) => delete study[key]);
  study.subject_to &&= generalLimits(study);
}

/** Those of its limits that any linkage can have. @param {Study} study */
export function generalLimits(study) {
  const isGeneral = /^\s*(min_transmission|longest_link|shortest_link|length_ratio|layers)\b/;
  return limits(study).filter((own) => isGeneral.test(String(own)));
}
