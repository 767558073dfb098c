// Keeps a picture up to date with its download and its byte limit, with one decode at a time.
import { Download } from "./download.js";
import { inWorker } from "./pool.js";

const FIRST_WAIT_MS = 40; // A file that comes at once is decoded only once.
const LEAST_WAIT_MS = 100;

export class Loader {
  #url;
  #maxPixels;
  #view;
  #download = null;
  #limit = Infinity;
  #progress = { loaded: 0, total: 0 }; // Of the picture that is shown.
  #stale = false;
  #busy = false;
  #settled = false; // The view has been told how this limit ended.
  #stopped = false;
  #wait = FIRST_WAIT_MS;
  #timer = null;

  // `view` has show(png, progress), finish(progress) and fail(error).
  constructor(url, maxPixels, view) {
    this.#url = url;
    this.#maxPixels = maxPixels;
    this.#view = view;
  }

  setLimit(limit) {
    const old = this.#download;
    if (this.#stopped || (old && limit === this.#limit)) return;
    this.#limit = limit;
    this.#settled = false;
    if (old && !old.error && (old.hasAll(limit) || limit <= old.limit)) {
      old.limit = limit;
    } else {
      old?.cancel();
      this.#download = new Download(this.#url, limit, () => this.#changed());
    }
    this.#changed();
  }

  stop() {
    this.#stopped = true;
    this.#download.cancel();
  }

  #changed() {
    this.#stale = true;
    if (this.#busy || this.#settled || this.#stopped) return;
    if (this.#download.hasAll(this.#limit)) this.#refresh();
    else this.#timer ??= setTimeout(() => this.#refresh(), this.#wait);
  }

  async #refresh() {
    clearTimeout(this.#timer);
    this.#timer = null;
    this.#busy = true;
    try {
      await this.#decodeLatest();
      if (!this.#stopped) this.#announceEnd();
    } catch (error) {
      this.#fail(error);
    }
    this.#busy = false;
    if (this.#stale) this.#changed();
  }

  async #decodeLatest() {
    let loaded, started;
    const result = await inWorker(() => {
      const last = this.#download.hasAll(this.#limit);
      this.#stale = false;
      loaded = Math.min(this.#download.length, this.#limit);
      started = performance.now();
      // Only a lower limit makes a picture coarser. A download that began again does not.
      const news = loaded > this.#progress.loaded || (last && !this.#download.error && !this.#shows(loaded));
      return news && !this.#stopped
        ? { bytes: this.#download.prefix(loaded), maxPixels: this.#maxPixels }
        : null;
    });
    if (!result || this.#stopped) return;
    this.#download.expect(result.fullBytes);
    this.#progress = { loaded: Math.min(loaded, result.fullBytes), total: result.fullBytes };
    await this.#view.show(result.png, this.#progress);
    this.#wait = Math.max(performance.now() - started, LEAST_WAIT_MS); // Previews take at most half the time.
  }

  #shows(count) {
    const { loaded, total } = this.#progress;
    return total > 0 && loaded === Math.min(count, total);
  }

  #announceEnd() {
    const download = this.#download;
    if (!download.hasAll(this.#limit)) return;
    if (download.error && download.length < this.#limit) {
      if (this.#stale) return;
      this.#settled = true;
      this.#view.fail(download.error);
    } else if (this.#shows(Math.min(download.length, this.#limit))) {
      this.#settled = true;
      this.#view.finish(this.#progress);
    }
  }

  #fail(error) {
    const download = this.#download;
    const needsMore = error.code === "cut-header";
    if (this.#stopped || (needsMore && (this.#stale || !download.hasAll(this.#limit)))) return;
    if (!needsMore) this.stop();
    this.#settled = true;
    this.#progress = { loaded: 0, total: 0 };
    this.#view.fail(download.error ?? error);
  }
}
