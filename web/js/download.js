// The start of a file, as it arrives.
import { PercError } from "./decoder.js";

export class Download {
  length = 0;
  ended = false; // The file has no more bytes.
  error = null;
  #chunks = [];
  #abort = new AbortController();

  // Fetches up to `limit` bytes, and calls `onChange` as they come and when they stop.
  constructor(url, limit, onChange) {
    this.limit = limit;
    this.#read(url, onChange).catch((error) => {
      if (this.#abort.signal.aborted) return;
      this.error = new PercError("network", `${url} could not be fetched: ${error.message}`);
      onChange();
    });
  }

  async #read(url, onChange) {
    const headers = this.limit < Infinity ? { Range: `bytes=0-${this.limit - 1}` } : {};
    const response = await fetch(url, { headers, signal: this.#abort.signal });
    if (!response.ok) throw new Error(`the server answered ${response.status}.`);
    const reader = response.body.getReader();
    while (!this.ended && this.length < this.limit) {
      const { done, value } = await reader.read();
      this.ended = done;
      if (value) this.#chunks.push(value);
      this.length += value?.length ?? 0;
      onChange();
    }
    this.cancel(); // A server may ignore the range.
  }

  cancel() {
    this.#abort.abort();
  }

  // The header has said how long the file is, so whatever follows that is not waited for.
  expect(fullBytes) {
    if (this.length < fullBytes) return;
    this.ended = true;
    this.cancel();
  }

  // Whether no more of the first `count` bytes will come.
  hasAll(count) {
    return this.ended || this.length >= count || this.error !== null;
  }

  prefix(count) {
    const bytes = new Uint8Array(count);
    let filled = 0;
    for (const chunk of this.#chunks) {
      const part = chunk.subarray(0, count - filled);
      bytes.set(part, filled);
      filled += part.length;
    }
    return bytes;
  }
}
