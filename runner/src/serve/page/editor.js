// The study's text, with its fault at its line.

import { find, watcher, write } from "./dom.js";

/** The padding above the first line, and the height of one, as the style sheet has them. */
const [PADDING, LINE] = [6, 19];

/** @param {Fault} fault */
export const sentence = ({ message }) => message.replace(/^study: /, "");

/** @param {import("./session.js").Session} session */
export function wireEditor(session) {
  const [text, numbers] = [find("#text", HTMLTextAreaElement), find("#numbers", HTMLElement)];
  const [marked, complaint] = [find("#marked", HTMLElement), find("#fault", HTMLElement)];
  // Asking the element would force a layout, in the middle of a drag.
  let scrolled = 0;
  const follow = () => {
    numbers.scrollTop = scrolled = text.scrollTop;
    marked.style.top = `${PADDING + LINE * ((session.fault?.line ?? 1) - 1) - text.scrollTop}px`;
  };
  text.addEventListener("input", () => session.type(text.value));
  text.addEventListener("blur", () => session.endTyping());
  text.addEventListener("scroll", follow);
  const isNewCount = watcher();
  session.addEventListener("change", () => {
    const [{ fault }, wanted] = [session, session.store.now.text];
    if (text.value !== wanted) {
      text.value = wanted;
      if (scrolled) text.scrollTop = scrolled;
    }
    const lines = wanted.split("\n").length;
    if (isNewCount(lines)) {
      numbers.textContent = Array.from({ length: lines }, (_, index) => index + 1).join("\n");
    }
    [marked.hidden, complaint.hidden, text.ariaInvalid] = [
      !fault?.line,
      !fault,
      String(fault !== null),
    ];
    const words = fault
      ? `${fault.line ? `Line ${fault.line}: ` : ""}${sentence(fault)}\n${fault.help ?? ""}`.trim()
      : "";
    write(complaint, words);
    if (fault?.line) follow();
  });
}
