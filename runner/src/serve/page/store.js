// The study that is open, with its history. Both outlive a reload.

const KEY = "kinopt";
const MOST_STEPS = 100;

const FIRST = `title = "My path"
subject_to = [
    "min_transmission >= 35",
    "longest_link <= 220",
]
keep = 4

[problem]
type = "linkage"
mechanism = "four-bar"
unit = "mm"
points = [
    [0, 0], [30, -3], [60, -1],
    [88, 6], [96, 22], [72, 38],
    [40, 41], [12, 30], [-6, 13],
]
`;

export class Store {
  /** @type {Snapshot[]} */
  #steps = [{ text: FIRST, study: null, isAhead: false, action: "run", seed: 0 }];
  #at = 0;
  /** Grows whenever another step becomes the present one. */
  turns = 0;

  constructor() {
    try {
      const { steps, at } = JSON.parse(
        sessionStorage.getItem(KEY) ?? localStorage.getItem(KEY) ?? "{}",
      );
      if (typeof steps[at].text === "string") [this.#steps, this.#at] = [steps, at];
    } catch {
      // Nothing sound was stored, so it begins with the first study.
    }
    addEventListener("pagehide", () => this.save());
  }

  get now() {
    return this.#steps[this.#at];
  }

  /**
   * Changes the present step, or else adds one that can be undone.
   * @param {Partial<Snapshot>} changes
   * @param {boolean} isNewStep
   */
  change(changes, isNewStep) {
    const next = { ...this.now, ...changes };
    if (isNewStep) {
      this.#steps = [...this.#steps.slice(0, this.#at + 1), next].slice(-MOST_STEPS);
      this.#at = this.#steps.length - 1;
      this.turns += 1;
    }
    this.#steps[this.#at] = next;
  }

  /** @param {number} way −1 to undo, and 1 to redo. */
  canGo(way) {
    return this.#at + way in this.#steps;
  }

  /** @param {number} way */
  go(way) {
    if (this.canGo(way)) [this.#at, this.turns] = [this.#at + way, this.turns + 1];
  }

  /** For this tab, and for the next that is opened. Where the history is too large, just the present. */
  save() {
    for (const storage of [() => sessionStorage, () => localStorage]) {
      [
        { steps: this.#steps, at: this.#at },
        { steps: [this.now], at: 0 },
      ].some((kept) => {
        try {
          storage().setItem(KEY, JSON.stringify(kept));
          return true;
        } catch {
          return false;
        }
      });
    }
  }
}
