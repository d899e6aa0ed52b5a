// Loads the module, and keeps a multiplier for each backend.

import init, { Context, onPanic } from "./core.js";

/** @import { Failure } from "./core.js" */
/** @import { Settings } from "./arguments.js" */

/** A coefficient did not fit the type of the result. */
export class Overflow extends RangeError {}

/** @type {Map<string, Promise<unknown>>} */
const made = new Map();

/**
 * The rejections of the calls under way.
 * @type {Set<(error: Error) => void>}
 */
const underWay = new Set();

/** @type {Error | undefined} */
let panic;

/**
 * Shares one result among all calls. A failure is not kept, so the next call tries again.
 * @template T
 * @param {string} key
 * @param {() => Promise<T>} make
 * @returns {Promise<T>}
 */
function once(key, make) {
  if (!made.has(key)) {
    const promise = make();
    made.set(key, promise);
    promise.catch(() => made.delete(key));
  }
  return /** @type {Promise<T>} */ (made.get(key));
}

/** @returns {Promise<void>} */
async function load() {
  // Node cannot fetch a file. An import of its own modules would trouble bundlers.
  const files = import.meta.url.startsWith("file:") ? globalThis.process?.getBuiltinModule("node:fs") : undefined;
  await init(files && { module_or_path: files.readFileSync(new URL("core_bg.wasm", import.meta.url)) });
  onPanic((message) => {
    // A panic ends in a trap, which may cause a second one.
    panic ??= new Error(`polymul has stopped, until the page or worker is loaded again: ${message}`);
    for (const reject of underWay) reject(panic);
  });
}

/**
 * @param {unknown} thrown
 * @returns {Error}
 */
function toError(thrown) {
  if (thrown instanceof Error) return thrown;
  const { kind, message } = /** @type {Failure} */ (thrown);
  if (kind === "overflow") return new Overflow(`${message}; without the typed option a result may have any size`);
  return kind === "range" ? new RangeError(message) : new Error(message);
}

/**
 * @template T
 * @param {Pick<Settings, "backend" | "profile">} settings
 * @param {(context: Context) => T | Promise<T>} work
 * @returns {Promise<T>}
 */
async function attempt({ backend, profile }, work) {
  await once("module", load);
  const key = `${backend} ${profile}`;
  const opening = once(key, () => Context.open(backend, profile));
  try {
    return await work(await opening);
  } catch (thrown) {
    // Browsers lose devices in normal use, as when a laptop sleeps. The next call opens another.
    if (/** @type {Failure} */ (thrown).kind === "lost" && made.get(key) === opening) made.delete(key);
    throw toError(thrown);
  }
}

/**
 * Gives `work` the multiplier for these settings. Every failure is a rejection with an `Error`.
 * @template T
 * @param {Pick<Settings, "backend" | "profile">} settings
 * @param {(context: Context) => T | Promise<T>} work
 * @returns {Promise<T>}
 */
export function withContext(settings, work) {
  return new Promise((resolve, reject) => {
    if (panic) throw panic;
    underWay.add(reject);
    attempt(settings, work)
      .then(resolve, reject)
      .finally(() => underWay.delete(reject));
  });
}
