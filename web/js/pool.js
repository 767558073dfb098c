// The workers that all of a page's pictures share.
import { WORKER_SOURCE } from "./built.js";
import { PercError } from "./decoder.js";
import { compiledModule } from "./module.js";

const MOST_WORKERS = Math.min(globalThis.navigator?.hardwareConcurrency ?? 2, 4);
const IDLE_MS = 10_000;
const NO_WORKER =
  "The decoder's worker did not start. The page's Content Security Policy needs worker-src blob:.";

const idleWorkers = new Map(); // Each with the timer that will end it.
const waitingJobs = [];
let runningJobs = 0;
let workerUrl = null;

// From a blob, since a worker's script cannot come from another origin, or from beside a page on disk.
function takeWorker() {
  const [[worker, timer] = []] = idleWorkers;
  clearTimeout(timer);
  idleWorkers.delete(worker);
  workerUrl ??= URL.createObjectURL(new Blob([WORKER_SOURCE], { type: "text/javascript" }));
  return worker ?? new Worker(workerUrl);
}

function rest(worker) {
  const end = () => {
    idleWorkers.delete(worker);
    worker.terminate();
  };
  idleWorkers.set(worker, setTimeout(end, IDLE_MS));
}

function ask(worker, job) {
  return new Promise((resolve, reject) => {
    worker.onerror = () => reject(new PercError("unsupported", NO_WORKER));
    worker.onmessage = ({ data }) => {
      rest(worker);
      if (data.png) resolve(data);
      else reject(new PercError(data.code, data.message));
    };
    worker.postMessage(job, [job.bytes.buffer]);
  });
}

// `makeJob` is called once a worker is free, so that it gives the latest bytes, or null if none are wanted.
export async function inWorker(makeJob) {
  const module = await compiledModule();
  if (runningJobs < MOST_WORKERS) runningJobs++;
  else await new Promise((resolve) => waitingJobs.push(resolve));
  try {
    const job = makeJob();
    return job && (await ask(takeWorker(), { module, ...job }));
  } finally {
    if (waitingJobs.length) waitingJobs.shift()();
    else runningJobs--;
  }
}
