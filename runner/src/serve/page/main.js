// Joins the page's parts, and starts it.

import * as api from "./api.js";
import { assign, find, html, svg, watcher, write } from "./dom.js";
import { sentence, wireEditor } from "./editor.js";
import { wireForms } from "./forms.js";
import { Gestures } from "./gestures.js";
import { wirePanel } from "./panel.js";
import { wireResults } from "./results.js";
import { Session } from "./session.js";
import { Stage } from "./stage.js";
import { isLinkage, setTarget } from "./study.js";
import { TOOLS } from "./tools.js";

const session = new Session();
const stage = new Stage(session);
let tool = TOOLS[0];

/** @param {Tool} chosen */
function chooseTool(chosen) {
  tool = session.study && chosen.isOffered(session.study) ? chosen : TOOLS[0];
  for (const own of TOOLS) {
    const button = find(`#tool-${own.id}`, HTMLElement);
    [button.ariaPressed, button.hidden] = [
      String(own === tool),
      !session.study || !own.isOffered(session.study),
    ];
  }
  const isIdle = tool.id === "move" && !(session.study && isLinkage(session.study));
  write(find("#hint", HTMLElement), isIdle ? "" : tool.hint);
  assign(stage.element, "data-tool", tool.id);
}

function wireTools() {
  const button = (/** @type {Tool} */ own) => {
    const properties = {
      id: `tool-${own.id}`,
      title: `${own.label} (${own.key.toUpperCase()})`,
      ariaLabel: own.label,
      onclick: () => chooseTool(own),
    };
    return html(
      "button",
      { type: "button", ...properties },
      svg("svg", { viewBox: "0 0 20 20" }, svg("path", { d: own.icon })),
      html("span", {}, own.label),
    );
  };
  find("#tools", HTMLElement).append(...TOOLS.map(button));
  new Gestures(session, stage, () => tool);
  session.addEventListener("change", () => {
    chooseTool(tool);
    stage.redraw();
  });
  session.addEventListener("opened", () => stage.fit(false));
  // Not between the clicks of a tool, whose next place would move away.
  session.addEventListener(
    "found",
    () => !/points|poses|link|joint|fix|slider|erase/.test(tool.id) && stage.fitIfNeeded(),
  );
}

/** @param {(phase: number) => void} moveCandidates */
function wirePlayer(moveCandidates) {
  const [play, position, moment] = [
    find("#play", HTMLElement),
    find("#position", HTMLInputElement),
    find("#moment", HTMLOutputElement),
  ];
  play.onclick = () => (stage.isPlaying = !stage.isPlaying);
  position.max = "359";
  position.oninput = () =>
    ([stage.isPlaying, stage.phase] = [false, (position.valueAsNumber + 0.5) / 360]);
  find("#fit", HTMLElement).onclick = () => stage.fit();
  const hasMoved = watcher();
  let last = performance.now();
  requestAnimationFrame(function frame(now) {
    requestAnimationFrame(frame);
    const elapsed = Math.max(0, Math.min(now - last, 100));
    last = now;
    const shown =
      stage.element.getAttribute("display") === "none" ? undefined : stage.frame(elapsed);
    moveCandidates(stage.phase);
    write(moment, shown?.label ?? "");
    write(play, stage.isPlaying ? "Pause" : "Play");
    if (hasMoved(shown)) position.valueAsNumber = Math.floor(360 * stage.phase);
  });
}

/** The report, in place of the picture. A design with no mechanism has only that. */
function wireReport() {
  const [frame, toStage, toReport] = [
    find("#report", HTMLIFrameElement),
    find("#show-stage", HTMLElement),
    find("#show-report", HTMLElement),
  ];
  const isNew = watcher();
  let isWanted = false;
  const update = () => {
    const isShown = isWanted || (session.design !== undefined && !session.design.scene);
    [frame.hidden, toStage.ariaPressed, toReport.ariaPressed] = [
      !isShown,
      String(!isShown),
      String(isShown),
    ];
    find("#player", HTMLElement).hidden = isShown;
    assign(stage.element, "display", isShown ? "none" : "inline");
    if (isShown && session.run && isNew(session.query))
      frame.src = api.addressOf(`report?${session.query}`);
  };
  for (const button of [toStage, toReport]) {
    button.onclick = () => {
      isWanted = button === toReport;
      update();
    };
  }
  session.addEventListener("change", update);
}

/** @param {File[]} files */
async function openFiles(files) {
  try {
    const { text, seed, table, warnings } = await api.open(files, session.store.now.text);
    if (text === undefined) {
      const isChanged = session.edit((study) => {
        setTarget(study, table);
        // The file has a unit and a size of its own.
        if (!study.problem.joints)
          ["unit", "pivots_within", "within", "avoid"].forEach((key) => delete study.problem[key]);
        study.subject_to &&= [study.subject_to]
          .flat()
          .filter((limit) => !/(long|short)est_link/.test(String(limit)));
      });
      if (!isChanged) return;
      session.reframe();
    } else {
      // Another program's mechanism has nothing to be optimised for, yet.
      const isBare =
        /^\s*\[problem\.joints\]|^\s*joints\s*=/m.test(text) &&
        !/^\s*(minimize|maximize|points|curve|function|table|\[move\])/m.test(text);
      session.open(text, { seed: seed ?? 0, action: isBare ? "evaluate" : "run" });
    }
    session.tell(warnings);
  } catch (error) {
    const fault = api.faultOf(error);
    session.tell([
      `${files[0].name}${fault.line ? `, line ${fault.line},` : ""} cannot be opened: ${sentence(fault)}`,
      ...(fault.help ? [fault.help] : []),
    ]);
  }
}

function wireFiles() {
  const picker = find("#file", HTMLInputElement);
  find("#open", HTMLElement).onclick = () => picker.click();
  picker.onchange = async () => {
    if (picker.files?.length) await openFiles([...picker.files]);
    picker.value = "";
  };
  addEventListener("dragover", (event) => {
    event.preventDefault();
    document.body.classList.add("dropping");
  });
  addEventListener("dragleave", () => document.body.classList.remove("dropping"));
  addEventListener("drop", (event) => {
    document.body.classList.remove("dropping");
    if (!event.dataTransfer?.files.length) return;
    event.preventDefault();
    openFiles([...event.dataTransfer.files]);
  });
}

function wireHistory() {
  for (const [id, way] of /** @type {const} */ ([
    ["#undo", -1],
    ["#redo", 1],
  ])) {
    const button = find(id, HTMLButtonElement);
    button.onclick = () => session.travel(way);
    session.addEventListener("change", () => (button.disabled = !session.store.canGo(way)));
  }
}

/** @param {KeyboardEvent} event */
function shortcut(event) {
  const [key, { target }] = [event.key.toLowerCase(), event];
  const isTyping =
    target instanceof HTMLTextAreaElement ||
    target instanceof HTMLSelectElement ||
    (target instanceof HTMLInputElement && target.type !== "range");
  const keyed = TOOLS.find((own) => own.key === key);
  if (isTyping || event.altKey) return;
  if (event.ctrlKey || event.metaKey) {
    if (key !== "z" && key !== "y") return;
    session.travel(key === "y" || event.shiftKey ? 1 : -1);
  } else if (keyed) chooseTool(keyed);
  else if (key === "f") stage.fit();
  else if (key === " " && (target === document.body || target instanceof SVGElement))
    stage.isPlaying = !stage.isPlaying;
  else return;
  event.preventDefault();
}

async function wireCatalogue() {
  /** @type {Catalogue} */
  const catalogue = await (await api.ask("catalogue")).json();
  const examples = find("#examples", HTMLSelectElement);
  examples.append(
    ...catalogue.studies.map(({ name, help }) =>
      html("option", { value: name }, `${name}: ${help}`),
    ),
  );
  examples.onchange = () => {
    const study = catalogue.studies.find(({ name }) => name === examples.value);
    examples.value = "";
    if (study) session.open(study.text);
  };
  wireForms(session, catalogue);
}

wireTools();
wireEditor(session);
wirePanel(session);
wirePlayer(wireResults(session));
wireReport();
wireFiles();
wireHistory();
addEventListener("keydown", shortcut);
// A new server on the same port has a new token.
addEventListener("hashchange", () => location.reload());
session.solve();
wireCatalogue().catch((error) => session.tell([api.faultOf(error).message]));
