// What has been found: the verdict, the figures, the candidates and the downloads.

import * as api from "./api.js";
import { digits, find, html, patch, refill, svg, watcher, write } from "./dom.js";
import { sentence } from "./editor.js";
import { View, extentOf, frameAt, paint, shapesOf } from "./scene.js";
import { links } from "./sketch.js";
import { isDrawn, isLinkage, targetPoints } from "./study.js";

/** @typedef {import("./session.js").Session} Session */

/** The size of a candidate's picture in its own units, which are half a pixel. @type {Point} */
const THUMBNAIL = [280, 166];
/** @type {Record<string, string>} */
const FILES = {
  study: "study.toml",
  result: "result.json",
  report: "report.html",
  parts: "parts.zip",
};

/** @param {string} title @param {Figure[]} figures */
function table(title, figures) {
  const row = (/** @type {Figure} */ { name, value, unit }) =>
    html(
      "tr",
      {},
      html("th", { scope: "row" }, name),
      html(
        "td",
        {},
        `${digits(value)}${value === null || unit === "°" ? "" : " "}${value === null ? "" : unit}`.trim(),
      ),
    );
  return figures.length ? [html("h2", {}, title), html("table", {}, ...figures.map(row))] : [];
}

/**
 * What to do next, where a study fails only because it has hardly been begun.
 * @param {Session} session
 */
function nextStep({ study, fault, store }) {
  if (!study || !isLinkage(study)) return undefined;
  if (store.now.isUnread) return undefined;
  if (isDrawn(study)) {
    if (!links(study).length) return "Choose Link, and drag out the crank from its fixed pivot.";
    return fault?.kind === "no-objective"
      ? "To optimise it, draw a path or choose an objective."
      : undefined;
  }
  const count = Array.isArray(study.problem.points) ? targetPoints(study).length : Infinity;
  return count < 3 && count === study.problem.points.length
    ? "Draw a curve, click some points, or drop a file here."
    : undefined;
}

/** @param {Session} session */
function showVerdict(session) {
  const { design, fault, isSearching, isStopped } = session;
  const [verdict, step] = [find("#verdict", HTMLElement), fault && nextStep(session)];
  const words = step || (fault ? "This cannot be solved yet" : (design?.headline ?? "Searching…"));
  if (verdict.textContent !== words) verdict.textContent = verdict.title = words;
  verdict.className =
    step || (!design && !fault) ? "" : !fault && design?.isFeasible ? "good" : "bad";
  find("#bar", HTMLElement).classList.toggle("busy", isSearching);
  const isSketching = session.store.now.action === "evaluate";
  find("#stop", HTMLElement).hidden = !isSearching || isSketching;
  find("#run", HTMLElement).hidden = !isSketching && !isStopped;
  write(find("#run", HTMLElement), isSketching ? "Optimise" : "Search again");
  document.body.classList.toggle("faulty", fault !== null);

  const doubts = [
    ...session.notices,
    ...(isStopped ? ["The search was stopped early, so there may be a better design."] : []),
    ...(fault || isSearching ? [] : (design?.warnings ?? [])),
  ].slice(0, 4);
  const notices = doubts.map((doubt) => html("p", {}, doubt));
  if (fault && !step) notices.unshift(html("p", { className: "bad" }, sentence(fault)));
  patch(find("#notices", HTMLElement), notices);
}

/**
 * @param {Session} session
 * @param {string} kind
 */
async function download(session, kind) {
  try {
    await session.settled();
    const contents =
      kind === "study"
        ? new Blob([session.store.now.text])
        : await (await api.ask(`${kind}?${session.query}`)).blob();
    const link = html("a", { href: URL.createObjectURL(contents), download: FILES[kind] });
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
    const { action, seed } = session.store.now;
    const command = `kinopt ${action === "run" ? "run" : "eval"} ${FILES.study}${seed ? ` --seed ${seed}` : ""}`;
    const promise = session.isStopped ? "runs the whole search" : "gives the same designs";
    session.tell(kind === "study" ? [`\`${command}\` ${promise}.`] : []);
  } catch (error) {
    const fault = api.faultOf(error);
    session.tell([
      `There is no file, because ${sentence(fault)}.`,
      ...(fault.help ? [fault.help] : []),
    ]);
  }
}

/**
 * @param {Session} session
 * @returns {(phase: number) => void} What moves the candidates' pictures.
 */
export function wireResults(session) {
  const [strip, figures] = [find("#candidates", HTMLElement), find("#figures", HTMLElement)];
  const buttons = [...find("#downloads", HTMLElement).querySelectorAll("button")];
  buttons.forEach(
    (button) => (button.onclick = () => download(session, button.dataset.file ?? "")),
  );
  find("#run", HTMLElement).onclick = () => session.optimise();
  find("#stop", HTMLElement).onclick = () => session.stop();

  /** @type {{picture: SVGElement, scene: Scene, view: View}[]} */
  let thumbnails = [];
  const isNew = watcher();
  const card = (
    /** @type {Design} */ { label, objective, scene, isFeasible, headline, quantities },
    /** @type {number} */ index,
  ) => {
    const [picture, view] = [
      svg("svg", { class: "figure", viewBox: `0 0 ${THUMBNAIL.join(" ")}` }),
      View.around(extentOf(scene), THUMBNAIL, 16),
    ];
    if (scene && view)
      thumbnails.push({
        picture,
        scene: { ...scene, fixed: scene.fixed.filter(({ role }) => role !== "target") },
        view,
      });
    const count = quantities.find(({ name }) => name === "links")?.value;
    const properties = {
      id: `candidate-${index}`,
      title: headline,
      ariaPressed: String(index === session.chosen),
      onclick: () => session.choose(index),
    };
    const figure = isFeasible ? (headline.includes("=") ? digits(objective, 3) : "") : "infeasible";
    return html(
      "button",
      { type: "button", ...properties },
      picture,
      count ? `${count} links` : label,
      html("b", {}, figure),
    );
  };

  session.addEventListener("change", () => {
    const { candidates, design, run } = session;
    showVerdict(session);
    buttons.forEach((button) => (button.disabled = !run && button.dataset.file !== "study"));
    if (!isNew(candidates, design)) return;
    strip.hidden = candidates.length === 1 && !design?.scene;
    thumbnails = [];
    refill(
      strip,
      candidates.length
        ? candidates.map(card)
        : [html("p", { className: "quiet" }, "Candidates appear here as they are found.")],
    );
    const account = html("p", { className: "quiet" }, design?.account ?? "");
    patch(
      figures,
      design
        ? [...table("Quantities", design.quantities), ...table("Design", design.variables), account]
        : [],
    );
  });
  return (phase) =>
    thumbnails.forEach(({ picture, scene, view }) =>
      paint(picture, shapesOf(scene, frameAt(scene, phase)), view),
    );
}
