// Requests to the server.

const token = new URLSearchParams(location.hash.slice(1)).get("token") ?? "";

/** What the server has refused, or failed to answer. */
export class Refusal extends Error {
  /** @param {Fault} fault */
  constructor(fault) {
    super(fault.message);
    this.fault = fault;
  }
}

/**
 * @param {unknown} error
 * @returns {Fault}
 */
export function faultOf(error) {
  if (error instanceof Refusal) return error.fault;
  return {
    message: "the server does not answer",
    help: "start `kinopt serve` again, and open the address that it prints",
  };
}

/**
 * @param {string} path
 * @param {unknown} [body] Makes it a POST.
 */
export async function ask(path, body) {
  const headers = { Authorization: `Bearer ${token}` };
  const post = body === undefined ? {} : { method: "POST", body: JSON.stringify(body) };
  const response = await fetch(`api/${path}`, { headers, ...post });
  if (!response.ok) throw new Refusal((await response.json()).error);
  return response;
}

/**
 * For a frame, which cannot send a header.
 * @param {string} path
 */
export function addressOf(path) {
  return `api/${path}&token=${token}`;
}

/**
 * Sends an order at once, and gives the lines of its answer.
 * @param {unknown} order
 */
export function solve(order) {
  return linesOf(ask("solve", order));
}

/**
 * @param {Promise<Response>} response
 * @returns {AsyncGenerator<Line>}
 */
async function* linesOf(response) {
  const [reader, decoder] = [(await response).body?.getReader(), new TextDecoder()];
  if (!reader) return;
  let rest = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const lines = (rest + decoder.decode(chunk.value, { stream: true })).split("\n");
    rest = lines.pop() ?? "";
    for (const line of lines) yield JSON.parse(line);
  }
}

/** Twice this, in hexadecimal, is the most that the server takes. */
const MOST_BYTES = 15 << 20;
const DIGITS = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, "0"));

/**
 * @param {File[]} files
 * @param {string} text The study that is open.
 * @returns {Promise<{text?: string, seed?: number, table?: unknown, warnings: string[]}>}
 */
export async function open(files, text) {
  if (files.reduce((sum, file) => sum + file.size, 0) > MOST_BYTES) {
    throw new Refusal({
      message: "the page takes files of at most 15 MiB",
      help: "the command line takes larger ones",
    });
  }
  const encode = async (/** @type {File} */ file) => {
    const bytes = new Uint8Array(await file.arrayBuffer());
    return [file.name, Array.from(bytes, (byte) => DIGITS[byte]).join("")];
  };
  return (await ask("open", { files: await Promise.all(files.map(encode)), text })).json();
}
