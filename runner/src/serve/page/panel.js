// The settings that most designs need.

import * as api from "./api.js";
import { find, html, refill, watcher, write } from "./dom.js";
import { field, input, select } from "./forms.js";
import * as sketch from "./sketch.js";
import {
  generalLimits,
  isDrawn,
  isLinkage,
  limit,
  mostLinks,
  setLimit,
  setLinks,
  setTarget,
  targetPoints,
} from "./study.js";

const LINKS = [4, 6, 8, 10, 12];
const [TRANSMISSION, SIZE, LAYERS] = ["min_transmission >=", "longest_link <=", "layers <="];

/** @typedef {import("./session.js").Session} Session */

/**
 * Buttons of which one is pressed.
 * @template T
 * @param {string} label
 * @param {[T, string][]} choices
 * @param {T} chosen
 * @param {(value: T) => void} choose
 */
function choice(label, choices, chosen, choose) {
  const id = label.toLowerCase().replace(/\W+/g, "-");
  const buttons = choices.map(([value, text]) =>
    html(
      "button",
      {
        id: `${id}-${value}`,
        type: "button",
        ariaPressed: String(value === chosen),
        onclick: () => choose(value),
      },
      text,
    ),
  );
  return html(
    "div",
    { className: "choice", role: "group", ariaLabel: label },
    html("span", {}, label),
    html("span", { className: "group" }, ...buttons),
  );
}

/** @param {Session} session @param {Study} study */
function transmission(session, study) {
  const angle = limit(study, TRANSMISSION) ?? 0;
  const [shown, slider] = [
    html("output", {}, `${angle}°`),
    html("input", { id: "transmission", type: "range", min: "0", max: "75", value: String(angle) }),
  ];
  slider.oninput = () => (shown.value = `${slider.value}°`);
  slider.onchange = () =>
    session.edit((changed) => setLimit(changed, TRANSMISSION, slider.valueAsNumber || undefined));
  const help = "The worst angle at which a link drives the next. Near 0° a linkage jams.";
  return html(
    "label",
    { className: "field", title: help, htmlFor: slider.id },
    html("span", {}, "Least transmission angle", shown),
    slider,
  );
}

/** @param {Session} session @param {Study} study */
function ofSketch(session, study) {
  const { input: given, tracer, joints } = study.problem;
  /** @type {[string, string][]} */
  const inputs = [
    ...sketch
      .pivoted(study)
      .map((link) => /** @type {[string, string]} */ ([`link ${link}`, `turning ${link}`])),
    ...sketch
      .sliders(study)
      .map(
        ({ joint }) => /** @type {[string, string]} */ ([`slider ${joint}`, `sliding ${joint}`]),
      ),
  ];
  if (given?.between) inputs.unshift(["", "the cylinder"]);
  const drive = (/** @type {string} */ value) =>
    session.edit(
      (changed) =>
        void (
          value &&
          (changed.problem.input = { [value.split(" ")[0]]: value.slice(value.indexOf(" ") + 1) })
        ),
    );
  const trace = (/** @type {string} */ name) =>
    session.edit((changed) => void (changed.problem.tracer = name || undefined));
  return [
    field(
      "Driven by",
      select(
        "driven-by",
        inputs,
        given?.slider ? `slider ${given.slider}` : `link ${given?.link ?? "crank"}`,
        drive,
      ),
    ),
    field(
      "Tracing joint",
      select(
        "tracer",
        ["", ...Object.keys(joints)].map((name) => [name, name || "none"]),
        tracer ?? ("P" in joints ? "P" : ""),
        trace,
      ),
    ),
  ];
}

/** @param {Session} session @param {Study} study */
function controls(session, study) {
  const { problem } = study;
  const links = mostLinks(study);
  const number = (/** @type {string} */ id, /** @type {string} */ start) =>
    input(id, { type: "number", default: "any" }, limit(study, start), (value) =>
      session.edit((changed) =>
        setLimit(changed, start, typeof value === "number" ? value : undefined),
      ),
    );
  const button = (
    /** @type {string} */ id,
    /** @type {string} */ text,
    /** @type {Change} */ change,
  ) => {
    const clear = () => {
      session.candidates = [];
      session.edit(change);
    };
    return html("button", { id, type: "button", onclick: clear }, text);
  };
  const clearTarget = (/** @type {Study} */ changed) =>
    setTarget(changed, isDrawn(changed) ? undefined : []);
  const units = /** @type {[string, string][]} */ (
    ["", "mm", "cm", "m", "in"].map((unit) => [unit, unit || "not stated"])
  );
  return [
    ...(isDrawn(study)
      ? ofSketch(session, study)
      : [
          choice(
            "Most links",
            LINKS.map((count) => [count, String(count)]),
            links,
            (count) => session.edit((changed) => setLinks(changed, count)),
          ),
        ]),
    choice(
      "The input",
      [
        ["crank", "Turns (crank)"],
        ["hinge", "Swings (hinge)"],
      ],
      problem.full_turn === false ? "hinge" : "crank",
      (kind) =>
        session.edit(
          (changed) => void (changed.problem.full_turn = kind === "hinge" ? false : undefined),
        ),
    ),
    transmission(session, study),
    field(`Longest link${problem.unit ? ` (${problem.unit})` : ""}`, number("size", SIZE)),
    field(
      "Most layers of parts",
      number("layers", LAYERS),
      "With a number here, the parts can be stacked for certain.",
    ),
    field(
      "Unit",
      select("unit", units, problem.unit ?? "", (unit) =>
        session.edit((changed) => void (changed.problem.unit = unit || undefined)),
      ),
    ),
    ...(isDrawn(study)
      ? []
      : [
          choice(
            "Candidates",
            [1, 4, 8].map((count) => [count, String(count)]),
            study.keep ?? 1,
            (count) =>
              session.edit((changed) => void (changed.keep = count > 1 ? count : undefined)),
          ),
        ]),
    html(
      "span",
      { className: "group" },
      button("clear", "Clear target", clearTarget),
      ...(isDrawn(study) ? [button("clear-sketch", "Clear sketch", sketch.clearSketch)] : []),
    ),
  ];
}

/**
 * Makes the design that is shown a sketch to edit, or begins an empty one.
 * @param {Session} session
 */
async function beginSketch(session) {
  try {
    const { text } = await (await api.ask(`sketch?${session.query}`)).json();
    // A four-bar's own limits are not carried over, but these hold for any linkage.
    const kept = /^subject_to/m.test(text) || !session.study ? [] : generalLimits(session.study);
    const limits = kept.length ? `subject_to = ${JSON.stringify(kept)}\n` : "";
    session.open(limits + text.replace(/^#.*\n/gm, ""), { action: "evaluate" });
  } catch {
    session.reframe();
    session.edit((study) => {
      setLinks(study, 6);
      delete study.problem.allow_sliders;
      delete study.problem.most_links;
      delete study.keep;
      if (targetPoints(study).length === 0) delete study.problem.points;
      sketch.clearSketch(study);
    });
  }
}

/** @param {Session} session */
export function wirePanel(session) {
  const [body, finding, sketching] = [
    find("#controls", HTMLElement),
    find("#mode-find", HTMLButtonElement),
    find("#mode-sketch", HTMLButtonElement),
  ];
  finding.onclick = () =>
    session.edit((study) => (isLinkage(study) && !isDrawn(study) ? false : setLinks(study, 4)));
  sketching.onclick = () => {
    if (session.store.now.action === "run") beginSketch(session);
  };
  const isNew = watcher();
  session.addEventListener("change", () => {
    const { study } = session;
    if (!study) return;
    const isOptimised = isDrawn(study) && session.store.now.action === "run";
    [finding.ariaPressed, sketching.ariaPressed] = [
      String(isLinkage(study) && !isDrawn(study)),
      String(isDrawn(study) && !isOptimised),
    ];
    write(sketching, isOptimised ? "Edit result" : "Sketch one");
    // Places do not count, so that a drag leaves the controls alone.
    const settings = JSON.stringify(study, (key, value) =>
      ["points", "curve"].includes(key)
        ? undefined
        : key === "joints"
          ? Object.keys(value ?? {})
          : value,
    );
    if (!isNew(settings)) return;
    const other = html(
      "p",
      { className: "quiet" },
      "This study is set by the forms below and by its text. Drawing a path begins a new one.",
    );
    refill(body, isLinkage(study) ? controls(session, study) : [other]);
  });
}
