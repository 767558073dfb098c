// The package's public names. percodec.d.ts describes them.
import { DEFAULT_MAX_PIXELS, PercError, runDecoder } from "./decoder.js";
import { compiledModule } from "./module.js";
import { defineElement } from "./element.js";

function asBytes(file) {
  if (ArrayBuffer.isView(file)) return new Uint8Array(file.buffer, file.byteOffset, file.byteLength);
  // By its tag, since a buffer from another frame is no instance of this frame's class.
  if (file?.[Symbol.toStringTag]?.endsWith("ArrayBuffer")) return new Uint8Array(file);
  throw new TypeError("A .perc file is given as a Uint8Array or an ArrayBuffer.");
}

async function decodeParts(file, { maxPixels = DEFAULT_MAX_PIXELS } = {}, parts) {
  if (typeof maxPixels !== "number" || !(maxPixels >= 1))
    throw new TypeError("maxPixels must be a number from 1 up.");
  const bytes = asBytes(file).slice(); // The caller may reuse its buffer before the module is ready.
  return runDecoder(await compiledModule(), bytes, maxPixels, parts);
}

export async function decode(file, options) {
  const { samples, complete, ...picture } = await decodeParts(file, options, [
    "samples",
    "iccProfile",
    "exif",
  ]);
  return {
    ...picture,
    complete: Boolean(complete),
    data: picture.depth === 16 ? new Uint16Array(samples.buffer) : samples,
  };
}

export async function toPng(file, options) {
  return (await decodeParts(file, options, ["png"])).png;
}

export { PercError };

if (globalThis.customElements && !customElements.get("perc-image")) defineElement();
