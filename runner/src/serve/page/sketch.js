// Editing a drawn mechanism: its joints, links and sliders.

import { bearing, distance, isDrawn, isPoint, toward } from "./study.js";

const LETTERS = "OABCDEFGHIJKLMNQRSTUVWXYZ";

/**
 * @param {Study} study
 * @returns {[string, string[]][]} Each link that moves, with its joints.
 */
export function links(study) {
  const all = Object.entries(study.problem.links ?? {}).filter(
    ([name, joints]) => name !== "ground" && Array.isArray(joints),
  );
  return all.map(([name, joints]) => [
    name,
    joints.filter((/** @type {string} */ joint) => isPoint(study.problem.joints[joint])),
  ]);
}

/** @param {Study} study @returns {string[]} */
const ground = (study) => [study.problem.links?.ground ?? []].flat();
/** @param {Study} study @returns {{joint: string, link: string, direction: number, centre?: Point}[]} */
export const sliders = (study) =>
  Array.isArray(study.problem.sliders) ? study.problem.sliders : [];
/** The links that can turn about a fixed pivot. @param {Study} study */
export const pivoted = (study) =>
  links(study)
    .filter(([, joints]) => joints.some((joint) => ground(study).includes(joint)))
    .map(([name]) => name);

/**
 * @param {Study} study
 * @param {Point} at
 * @param {string} [wanted]
 */
function newJoint(study, at, wanted = "") {
  const { problem } = study;
  const numbered = Array.from({ length: 400 }, (_, number) => `J${number + 1}`);
  const name =
    [wanted, ...LETTERS, ...numbered].find(
      (own) => own && !(own in problem.joints) && !(own in problem.links),
    ) ?? "";
  problem.joints[name] = at;
  return name;
}

/**
 * Drops what speaks of a part that has gone, and chooses an input if there is none.
 * @param {Study} study
 */
function tidy(study) {
  const { problem } = study;
  const isSlotted = (/** @type {string} */ link) =>
    sliders(study).some((slider) => slider.link === link);
  for (const [name, joints] of links(study)) {
    if (joints.length < (isSlotted(name) ? 1 : 2)) delete problem.links[name];
    else problem.links[name] = joints;
  }
  const carried = links(study).flatMap(([, joints]) => joints);
  const isUsed = (/** @type {string} */ joint) =>
    carried.includes(joint) ||
    sliders(study).some(
      (slider) =>
        slider.joint === joint && slider.link in problem.links && ground(study).includes(joint),
    );
  Object.keys(problem.joints)
    .filter((joint) => !isUsed(joint))
    .forEach((joint) => delete problem.joints[joint]);
  problem.links.ground = ground(study).filter((joint) => joint in problem.joints);
  const exists = (/** @type {string} */ name) => name in problem.joints || name in problem.links;
  const kept = sliders(study).filter(
    ({ joint, link }) => exists(joint) && exists(link) && !problem.links[link].includes(joint),
  );
  problem.sliders = kept.length ? kept : undefined;
  for (const key of ["tracer", "output"])
    if (problem[key] && !exists(problem[key])) delete problem[key];
  for (const name of Object.keys(problem.masses ?? {}))
    if (!exists(name)) delete problem.masses[name];
  problem.loads &&= problem.loads.filter((/** @type {{at: string}} */ load) => exists(load.at));
  const { link, slider, between } = problem.input ?? {};
  if (!(
    pivoted(study).includes(link) ||
    kept.some((own) => own.joint === slider) ||
    between?.every(exists)
  )) {
    problem.input = pivoted(study).length ? { link: pivoted(study)[0] } : undefined;
  }
  delete problem.lengths;
  // They name dimensions that may have gone.
  ["bounds", "start", "uncertainty"].forEach((key) => delete study[key]);
}

/**
 * Joins two places by a new link. The first joint of a sketch is fixed.
 * @param {Study} study
 * @param {[Point, string | undefined][]} ends Each with the name of the joint that is there.
 */
export function addLink(study, ends) {
  const { problem } = study;
  problem.links = { ground: [], ...problem.links };
  const isFirst = links(study).length === 0;
  const joints = ends.map(([at, name]) => name ?? newJoint(study, at));
  const names = Array.from({ length: 200 }, (_, number) => `link${number + 2}`);
  problem.links[isFirst ? "crank" : (names.find((name) => !(name in problem.links)) ?? "")] =
    joints;
  if (isFirst) problem.links.ground = [joints[0]];
  tidy(study);
}

/**
 * The link that passes nearest to a place.
 * @param {Study} study
 * @param {Point} at
 * @param {string} [without] A joint that it must not carry.
 */
export function nearestLink(study, at, without = "") {
  const gap = (/** @type {Point} */ a, /** @type {Point} */ b) => {
    const along =
      ((at[0] - a[0]) * (b[0] - a[0]) + (at[1] - a[1]) * (b[1] - a[1])) /
      (distance(a, b) ** 2 || 1);
    const share = Math.min(1, Math.max(0, along));
    return distance(at, [a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])]);
  };
  const gaps = links(study)
    .filter(([, joints]) => !joints.includes(without))
    .map(([name, joints]) => {
      const places = joints.map((joint) => study.problem.joints[joint]);
      return { name, gap: Math.min(...places.flatMap((a) => places.map((b) => gap(a, b)))) };
    });
  return gaps.sort((a, b) => a.gap - b.gap).at(0);
}

/**
 * Gives a link one more joint. A new one traces the path, if no other does.
 * @param {Study} study
 * @param {string} link
 * @param {Point} at
 * @param {string} [name] That of a joint that is there.
 */
export function addJoint(study, link, at, name) {
  const { problem } = study;
  const joint = name ?? newJoint(study, at, problem.tracer ? "" : "P");
  problem.links[link] = [...new Set([...problem.links[link], joint])];
  if (!name) problem.tracer ??= joint;
  tidy(study);
}

/** @param {Study} study @param {string} joint */
export function toggleFixed(study, joint) {
  const others = ground(study).filter((other) => other !== joint);
  study.problem.links.ground = others.length < ground(study).length ? others : [...others, joint];
  tidy(study);
}

/**
 * @param {Study} study
 * @param {string} joint
 * @param {{link: string, direction: number}} [slot] None makes it a plain joint again.
 */
export function setSlider(study, joint, slot) {
  if (slot?.link === "ground")
    study.problem.links.ground = ground(study).filter((other) => other !== joint);
  study.problem.sliders = [
    ...sliders(study).filter((slider) => slider.joint !== joint),
    ...(slot ? [{ joint, ...slot }] : []),
  ];
  tidy(study);
}

/** @param {Study} study @param {string} link */
export function removeLink(study, link) {
  delete study.problem.links[link];
  tidy(study);
}

/** Begins a sketch with nothing in it. @param {Study} study */
export function clearSketch(study) {
  Object.assign(study.problem, { joints: {}, links: { ground: [] } });
  tidy(study);
}

/**
 * The mechanism in the position drawn, with a handle on each joint.
 * @param {Study} study
 * @param {number} pixel
 * @returns {{shapes: Shape[], handles: Handle[]}}
 */
export function sketchMarks(study, pixel) {
  if (!isDrawn(study)) return { shapes: [], handles: [] };
  const { joints, tracer = "P", input } = study.problem;
  const bodies = links(study).flatMap(([name, own]) => {
    /** @type {Point[]} */
    const points = own.map((joint) => joints[joint]);
    const [x, y] = [0, 1].map(
      (axis) => points.reduce((sum, point) => sum + point[axis], 0) / points.length,
    );
    points.sort((a, b) => Math.atan2(a[1] - y, a[0] - x) - Math.atan2(b[1] - y, b[0] - x));
    const role = name === (input ? input.link : "crank") ? "sketch driven" : "sketch";
    /** Errors and formulas call it by its name. @type {Shape} */
    const caption = { role: "caption", points: [[x, y]], name };
    return [{ role, points, name: "" }, caption];
  });
  const slots = sliders(study)
    .filter(({ joint }) => isPoint(joints[joint]))
    .map(({ joint, direction, centre }) => {
      const along = (/** @type {number} */ length) => {
        if (!isPoint(centre)) return toward(joints[joint], direction, length);
        const radius = distance(centre, joints[joint]);
        const turn = ((length / radius) * 180) / Math.PI;
        return toward(centre, bearing(centre, joints[joint]) + turn, radius);
      };
      const points = [-40, -20, 0, 20, 40].map((length) => along(length * pixel));
      return { role: "slot", points, name: "" };
    });
  const handles = Object.entries(joints)
    .filter(([, at]) => isPoint(at))
    .map(([name, at]) => {
      /** @type {Handle} */
      const handle = {
        id: `joint-${name}`,
        label: `Joint ${name}`,
        at,
        role: ground(study).includes(name) ? "pivot" : name === tracer ? "tracer" : "joint",
        name,
        move({ problem }, to) {
          problem.joints[name] = to;
          // A stated length would pull it back.
          for (const pair of Object.keys(problem.lengths ?? {}))
            if (pair.split("-").includes(name)) delete problem.lengths[pair];
        },
        remove(changed) {
          delete changed.problem.joints[name];
          tidy(changed);
        },
      };
      return handle;
    });
  return { shapes: [...slots, ...bodies], handles };
}
