// Drives the WebAssembly decoder, on whichever thread this runs.

export const DEFAULT_MAX_PIXELS = 2 ** 26;
const MOST_PIXELS = 2 ** 30;
const KEPT_MEMORY = 2 ** 26; // An instance's memory never shrinks, so one that has grown past this is let go.

// In the order of perc_status, and of `number` and `part` in programs/wasm.c.
// prettier-ignore
const CODES = [
  null, "cut-header", "not-perc", "later-version", "cut-header",
  "damaged", "damaged", "damaged", "too-many-pixels", "no-memory",
];
const NUMBERS = ["width", "height", "channels", "depth", "orientation", "complete", "fullBytes"];
const PARTS = ["samples", "iccProfile", "exif", "png"];

export class PercError extends Error {
  name = "PercError";

  constructor(code, message) {
    super(message);
    this.code = code;
  }
}

let instance = null; // Calls can share it, since none pauses while it uses the memory.

function check(wasm, status, maxPixels) {
  if (status === 0) return;
  const text = new Uint8Array(wasm.memory.buffer, wasm.message(status));
  const message = String.fromCharCode(...text.subarray(0, text.indexOf(0)));
  const limit = ` The limit is ${maxPixels.toLocaleString("en")}.`;
  throw new PercError(CODES[status], CODES[status] === "too-many-pixels" ? message + limit : message);
}

function copyPart(wasm, name) {
  const [start, size] = new Uint32Array(wasm.memory.buffer, wasm.part(PARTS.indexOf(name)), 2);
  return size ? new Uint8Array(wasm.memory.buffer, start, size).slice() : null;
}

function run(wasm, bytes, maxPixels, parts) {
  const start = wasm.reserve(bytes.length) >>> 0;
  if (start) new Uint8Array(wasm.memory.buffer).set(bytes, start);
  check(wasm, wasm.decode(maxPixels), maxPixels);
  if (parts.includes("png")) check(wasm, wasm.write_png(), maxPixels);
  return Object.fromEntries([
    ...NUMBERS.map((name, which) => [name, wasm.number(which)]),
    ...parts.map((name) => [name, copyPart(wasm, name)]),
  ]);
}

// Gives the picture's numbers, and copies of the parts that are named.
export async function runDecoder(module, bytes, maxPixels, parts) {
  let wasm = null;
  try {
    wasm = (await (instance ??= WebAssembly.instantiate(module))).exports;
    return run(wasm, bytes, Math.min(Math.floor(maxPixels), MOST_PIXELS), parts);
  } catch (error) {
    throw error instanceof RangeError
      ? new PercError("no-memory", `There is not enough memory: ${error.message}`)
      : error;
  } finally {
    if (!wasm || wasm.memory.buffer.byteLength > KEPT_MEMORY) instance = null;
  }
}
