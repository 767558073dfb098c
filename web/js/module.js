// Compiles the WebAssembly, once and only when it is needed.
import { WASM_BASE64 } from "./built.js";
import { PercError } from "./decoder.js";

let compiling = null;

async function compile() {
  const text = atob(WASM_BASE64);
  const code = new Uint8Array(text.length);
  for (let i = 0; i < code.length; i++) code[i] = text.charCodeAt(i);
  try {
    return await WebAssembly.compile(code);
  } catch (error) {
    throw new PercError(
      "unsupported",
      `The decoder needs WebAssembly with SIMD, which was refused: ${error.message}`,
    );
  }
}

export function compiledModule() {
  return (compiling ??= compile());
}
