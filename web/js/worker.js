// Turns the bytes of a .perc file into a PNG blob, off the main thread.
import { runDecoder } from "./decoder.js";

onmessage = async ({ data: { module, bytes, maxPixels } }) => {
  try {
    const { png, fullBytes } = await runDecoder(module, bytes, maxPixels, ["png"]);
    postMessage({ png: new Blob([png], { type: "image/png" }), fullBytes });
  } catch (error) {
    postMessage({ code: error.name === "PercError" ? error.code : "unsupported", message: error.message });
  }
};
