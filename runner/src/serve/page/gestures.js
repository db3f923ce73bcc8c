// Mouse, touch and keyboard on the picture.

import { distance } from "./study.js";
import { rounded } from "./tools.js";

/** A pointer that moves farther than this, in pixels, is dragging. */
const SLACK = 5;
/** @type {Record<string, Point>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

export class Gestures {
  /** Where each pointer that is down is. @type {Map<number, Point>} */
  #pointers = new Map();
  /**
   * `turn` is the history's as the gesture last left it.
   * @type {{stroke: Stroke, start: Point, held?: Handle, isPan: boolean, turn: number, hasMoved?: boolean} | undefined}
   */
  #gesture;

  /**
   * @param {import("./session.js").Session} session
   * @param {import("./stage.js").Stage} stage
   * @param {() => Tool} tool The one that is chosen.
   */
  constructor(session, stage, tool) {
    this.session = session;
    this.stage = stage;
    this.tool = tool;
    const { element } = stage;
    element.addEventListener("pointerdown", (event) => this.#down(event));
    element.addEventListener("pointermove", (event) => this.#move(event));
    // A move is held back until the next frame, by when the server could have answered it.
    element.addEventListener("pointerrawupdate", (event) => {
      if (event instanceof PointerEvent && this.#gesture?.held && !session.isFollowing)
        this.#move(event);
    });
    element.addEventListener("pointerup", (event) => this.#up(event));
    element.addEventListener("pointercancel", (event) => this.#up(event));
    element.addEventListener("keydown", (event) => this.#key(event));
    const zoom = (/** @type {WheelEvent} */ event) => {
      event.preventDefault();
      stage.slide(
        this.#place(event),
        this.#place(event),
        Math.exp(-event.deltaY * (event.deltaMode ? 0.04 : 0.0015)),
      );
    };
    element.addEventListener("wheel", zoom, { passive: false });
  }

  /** @param {MouseEvent} event @returns {Point} */
  #place(event) {
    const { left, top } = this.stage.element.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  }

  /** @param {Point} at */
  #inPlane(at) {
    return rounded(this.stage.view.toPlane(at), this.stage.view.pixel);
  }

  /** @param {Point} start @param {boolean} isPan */
  #begin(start, isPan) {
    const [first, from, tool] = [this.stage.handleAt(start), this.#inPlane(start), this.tool()];
    const stroke = {
      path: [from],
      from,
      to: from,
      isDrag: false,
      first,
      last: first,
      pixel: this.stage.view.pixel,
    };
    const canHold =
      !isPan &&
      (tool.id === "move" ||
        (["points", "poses"].includes(tool.id) && /target|heading/.test(first?.role ?? "")));
    const held = canHold ? first : undefined;
    this.#gesture = {
      stroke,
      start,
      held,
      isPan: isPan || (!held && !tool.apply),
      turn: this.session.store.turns,
    };
    this.stage.isHeld = true;
  }

  /** @param {Point} at */
  #extend(at) {
    const [gesture, { store }] = [this.#gesture, this.session];
    if (!gesture) return;
    // After an undo or a deletion, the handle may be another.
    if (gesture.held && gesture.turn !== store.turns) return this.#end(false);
    const { stroke, start, held } = gesture;
    stroke.isDrag ||= distance(start, at) > SLACK;
    [stroke.to, stroke.last] = [this.#inPlane(at), this.stage.handleAt(at)];
    stroke.path.push(stroke.to);
    if (held && stroke.isDrag) {
      const how = { isNewStep: !gesture.hasMoved, isPassing: true };
      if (this.session.edit((study) => held.move(study, stroke.to), how)) gesture.hasMoved = true;
      gesture.turn = store.turns;
    }
    const preview = held ? undefined : this.tool().preview?.(stroke);
    this.stage.preview = preview ? [preview] : [];
    this.stage.redraw();
  }

  /** Whether the present step of the history is the move of a handle that is still held. */
  get #isMoving() {
    return this.#gesture?.hasMoved === true && this.#gesture.turn === this.session.store.turns;
  }

  /** @param {boolean} isComplete */
  #end(isComplete) {
    const [gesture, wasMoving] = [this.#gesture, this.#isMoving];
    [this.#gesture, this.stage.preview, this.stage.isHeld] = [undefined, [], false];
    this.stage.redraw();
    if (wasMoving) this.session.solve();
    else if (gesture && !gesture.held && !gesture.isPan && isComplete)
      this.session.edit((study) => this.tool().apply?.(study, gesture.stroke));
  }

  /** @param {PointerEvent} event */
  #down(event) {
    if (event.button === 2) return;
    this.stage.element.setPointerCapture(event.pointerId);
    this.#pointers.set(event.pointerId, this.#place(event));
    this.#end(false);
    this.#begin(this.#place(event), event.button === 1 || this.#pointers.size > 1);
  }

  /** @param {PointerEvent} event */
  #move(event) {
    const [before, at] = [this.#pointers.get(event.pointerId), this.#place(event)];
    if (!before || distance(before, at) === 0) return;
    this.#pointers.set(event.pointerId, at);
    const other = [...this.#pointers].find(([id]) => id !== event.pointerId)?.[1];
    if (other) this.stage.slide(before, at, distance(at, other) / (distance(before, other) || 1));
    else if (this.#gesture?.isPan) this.stage.slide(before, at);
    else this.#extend(at);
  }

  /** @param {PointerEvent} event */
  #up(event) {
    if (this.#pointers.delete(event.pointerId)) this.#end(event.type === "pointerup");
  }

  /**
   * Arrows move the handle that has the focus, or else the view. Enter puts a tool down at the handle or
   * at the view's centre, and for a tool that drags, Enter again lifts it.
   * @param {KeyboardEvent} event
   */
  #key(event) {
    const { stage, session } = this;
    const handle = stage.handles.find(({ id }) => id === document.activeElement?.id);
    /** @type {Point} */
    const at = handle
      ? stage.view.toScreen(handle.at)
      : [stage.view.size[0] / 2, stage.view.size[1] / 2];
    const [arrow, step] = [ARROWS[event.key], event.shiftKey ? 25 : handle ? 4 : 12];
    if (arrow) {
      /** @type {Point} */
      const to = [at[0] + step * arrow[0], at[1] + step * arrow[1]];
      if (handle && !this.#gesture)
        session.edit((study) => handle.move(study, this.#inPlane(to)), {
          isNewStep: !event.repeat,
        });
      else stage.slide(to, at);
      if (this.#gesture) this.#gesture.stroke.isDrag = true;
      this.#extend(at);
    } else if (event.key === "Enter" && this.tool().apply) {
      const isLifted = this.#gesture !== undefined || !this.tool().preview;
      if (!this.#gesture) this.#begin(at, false);
      this.#extend(at);
      if (isLifted) this.#end(true);
    } else if (["Delete", "Backspace"].includes(event.key) && handle) {
      session.edit(handle.remove);
    } else if (event.key === "Escape") {
      if (this.#isMoving) session.travel(-1);
      this.#end(false);
    } else if ("+=-".includes(event.key) && !event.ctrlKey && !event.metaKey) {
      stage.slide(at, at, event.key === "-" ? 0.8 : 1.25);
    } else {
      return;
    }
    event.preventDefault();
  }
}
