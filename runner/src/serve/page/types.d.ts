// What the page and the server exchange, and what the page's modules share.

type Point = [number, number];
/** A study's keys. Their shapes depend on its plugins. */
type Study = Record<string, any>;
type Schema = Record<string, any>;

interface Shape {
  role: string;
  points: Point[];
  name: string;
}
interface Frame {
  label: string;
  shapes: Shape[];
}
interface Scene {
  fixed: Shape[];
  frames: Frame[];
}
interface Figure {
  name: string;
  value: number | null;
  unit: string;
}

interface Design {
  label: string;
  headline: string;
  account: string;
  isFeasible: boolean;
  isInterrupted: boolean;
  unit: string | null;
  objective: number | null;
  design: Record<string, unknown>;
  variables: Figure[];
  quantities: Figure[];
  warnings: string[];
  scene: Scene | null;
}

interface Fault {
  /** Only the server's faults have one. */
  kind?: "no-objective" | "other";
  message: string;
  help?: string | null;
  line?: number | null;
}

/** One line of the answer to a request to solve. */
interface Line {
  study?: { text: string; value: Study };
  better?: Design;
  done?: { run: number; candidates: Design[] };
  error?: Fault;
}

/** A step of the history. */
interface Snapshot {
  text: string;
  /** Null until the server has read the text. */
  study: Study | null;
  /** Whether the picture has changed the study since the text was written. */
  isAhead: boolean;
  /** Whether the text has been typed in since the study was read from it. */
  isUnread?: boolean;
  action: "run" | "evaluate";
  seed: number;
}

interface Listed {
  name: string;
  help: string;
  text: string;
}
interface Catalogue {
  studies: Listed[];
  extensions: Listed[];
  schema: Schema;
}

/** Something in the picture that can be dragged. */
interface Handle {
  id: string;
  label: string;
  at: Point;
  role: "target" | "heading" | "corner" | "joint" | "pivot" | "tracer";
  name: string;
  move(study: Study, to: Point): void;
  remove(study: Study): void;
}

/** What a pointer has done since it went down. */
interface Stroke {
  path: Point[];
  from: Point;
  to: Point;
  isDrag: boolean;
  /** The handles at its ends. */
  first: Handle | undefined;
  last: Handle | undefined;
  /** The length of a pixel. */
  pixel: number;
}

interface Tool {
  id: string;
  label: string;
  key: string;
  icon: string;
  hint: string;
  isOffered(study: Study): boolean;
  preview?(stroke: Stroke): Shape;
  /** Returns false if it changed nothing. */
  apply?(study: Study, stroke: Stroke): boolean;
}

type Change = (study: Study) => boolean | void;
