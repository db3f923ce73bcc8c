// The state of the page: the study, the search for it, and what that has found.

import * as api from "./api.js";
import { Store } from "./store.js";
import { isDrawn } from "./study.js";

/** How long typing must pause before the text is run, in ms. */
const TYPING = 300;

/** It sends "change" whenever there is something new to show, and "opened" for a design to fit into view. */
export class Session extends EventTarget {
  store = new Store();
  /** @type {Design[]} */
  candidates = [];
  chosen = 0;
  /** The server's number for the candidates, while they are those of the study as it is. */
  run = 0;
  isSearching = false;
  /** Whether the design is being made to follow a drag. */
  isFollowing = false;
  /** @type {Fault | null} */
  fault = null;
  /** @type {string[]} */
  notices = [];

  #newest = 0;
  /** Whether the picture has changed without the server's knowing. */
  #isUnsent = false;
  #typing = 0;
  #isOpening = true;

  /** @returns {Design | undefined} */
  get design() {
    return this.candidates[this.chosen];
  }

  get study() {
    return this.store.now.study;
  }

  /** Whether the last search was cut short, so that the command line may find better. */
  get isStopped() {
    return !this.isSearching && !this.fault && this.candidates[0]?.isInterrupted === true;
  }

  /** The query that names the chosen design. */
  get query() {
    return `run=${this.run}&design=${this.chosen}`;
  }

  #show() {
    this.dispatchEvent(new Event("change"));
  }

  /** @param {number} index */
  choose(index) {
    this.chosen = index;
    this.#show();
    this.dispatchEvent(new Event("found"));
  }

  /** @param {string[]} notices */
  tell(notices) {
    this.notices = notices;
    this.#show();
  }

  /**
   * @param {string} text
   * @param {Partial<Snapshot>} settings
   */
  open(text, settings = {}) {
    this.store.change(
      { text, study: null, isAhead: false, isUnread: true, action: "run", seed: 0, ...settings },
      true,
    );
    this.reframe();
    this.solve();
  }

  /** Says that what comes next has nothing to do with what is shown. */
  reframe() {
    [this.#isOpening, this.candidates, this.chosen] = [true, [], 0];
  }

  /** @param {string} text */
  type(text) {
    this.store.change({ text, isAhead: false, isUnread: true }, this.#typing === 0);
    [this.#newest, this.run] = [this.#newest + 1, 0];
    clearTimeout(this.#typing);
    this.#typing = setTimeout(() => this.solve(), TYPING);
    this.#show();
  }

  /** Runs what has been typed without waiting for more. */
  endTyping() {
    if (this.#typing) this.solve();
  }

  /**
   * Changes the study. A drawn mechanism is then analysed as it is, and any other study is run.
   * @param {Change} change
   * @param {{isNewStep?: boolean, isPassing?: boolean}} how A passing change is one in the middle of a drag.
   * @returns {boolean} Whether it was made.
   */
  edit(change, { isNewStep = true, isPassing = false } = {}) {
    // The study is older than the text, and writing it out would lose what was typed.
    if (this.store.now.isUnread) {
      if (this.fault) this.tell(["Mend the study's text first, or undo what was typed."]);
      return false;
    }
    const study = structuredClone(this.study);
    if (!study || change(study) === false) return false;
    this.store.change(
      { study, isAhead: true, action: isDrawn(study) ? "evaluate" : "run" },
      isNewStep,
    );
    if (isPassing) this.#follow();
    else this.solve();
    return true;
  }

  /** @param {number} way */
  travel(way) {
    if (!this.store.canGo(way)) return;
    const before = this.study?.problem?.type;
    this.store.go(way);
    if (before !== this.study?.problem?.type) this.reframe();
    this.solve();
  }

  optimise() {
    this.store.change({ action: "run" }, this.store.now.action !== "run");
    this.solve();
  }

  stop() {
    api.ask("stop", {}).catch((error) => this.tell([api.faultOf(error).message]));
  }

  /** Resolves once the text says what the picture does. */
  async settled() {
    while (this.store.now.isAhead && !this.fault) {
      await new Promise((resolve) => this.addEventListener("change", resolve, { once: true }));
    }
  }

  async solve() {
    clearTimeout(this.#typing);
    [this.#typing, this.#isUnsent, this.notices, this.isSearching] = [0, false, [], true];
    await this.#request(this.store.now.action, false);
  }

  /** One request at a time, since each would cancel the one before and none would be seen. */
  async #follow() {
    [this.#isUnsent, this.run] = [true, 0];
    if (this.isFollowing) return this.#show();
    this.isFollowing = true;
    while (this.#isUnsent) {
      const design = this.design?.design;
      this.#isUnsent = false;
      await this.#request(
        this.store.now.action === "run" && design ? { follow: design } : this.store.now.action,
        true,
      );
    }
    this.isFollowing = false;
  }

  /**
   * @param {unknown} action
   * @param {boolean} isPassing
   */
  async #request(action, isPassing) {
    const [number, { text, study, isAhead, seed }] = [++this.#newest, this.store.now];
    /** @type {Fault | null} */
    let fault = {
      message: "another page has taken over the server",
      help: "change anything to run this study again",
    };
    let isFirst = true;
    // First, so that the server works while the page is brought up to date.
    const lines = api.solve({ text, study: isAhead ? study : undefined, action, seed });
    this.run = 0;
    this.#show();
    try {
      for await (const line of lines) {
        if (number !== this.#newest) continue;
        // The picture may have gone on meanwhile, and then only the text is news.
        if (line.study && this.study !== study) this.store.change({ text: line.study.text }, false);
        else if (line.study)
          this.store.change(
            { text: line.study.text, study: line.study.value, isAhead: false, isUnread: false },
            false,
          );
        if (line.better) this.#improve(line.better, isFirst);
        if (line.done)
          [this.candidates, this.chosen, this.run] = [
            line.done.candidates,
            0,
            isPassing ? 0 : line.done.run,
          ];
        if (line.better || line.done) [this.fault, fault, isFirst] = [null, null, false];
        fault = line.error ?? fault;
        // In a drag the design is a moment behind its text, and one update serves both.
        if (line.done ? isPassing : !isPassing) this.#show();
        if (line.better) this.#announce();
      }
    } catch (error) {
      fault = api.faultOf(error);
    }
    if (number !== this.#newest) return;
    [this.fault, this.isSearching] = [fault, false];
    this.#show();
    if (isPassing) return;
    this.#announce();
    this.#isOpening = false;
    this.store.save();
  }

  #announce() {
    this.dispatchEvent(new Event(this.#isOpening ? "opened" : "found"));
  }

  /**
   * Shows a better design, and keeps the best so far of each smaller size beside it.
   * @param {Design} better
   * @param {boolean} isFirst
   */
  #improve(better, isFirst) {
    const links = (/** @type {Design} */ design) =>
      design.quantities.find(({ name }) => name === "links")?.value;
    const smaller = isFirst
      ? []
      : this.candidates.filter((other) => links(other) !== links(better));
    [this.candidates, this.chosen] = [[better, ...smaller], 0];
  }
}
