// The page's end of a worker.

/** @import { Tasks } from "./worker.js" */

export class Stopped extends Error {}

export class Helper {
  #worker = new Worker(new URL("worker.js", import.meta.url), { type: "module" });
  /** @type {PromiseWithResolvers<never>} */
  #end = Promise.withResolvers();

  constructor() {
    this.#worker.addEventListener("error", (event) =>
      this.#end.reject(new Error(event.message ?? "the worker failed to load")),
    );
    // Nobody may be waiting when it ends.
    this.#end.promise.catch(() => {});
  }

  /**
   * @template {keyof Tasks} Name
   * @template Progress
   * @param {Name} name
   * @param {Parameters<Tasks[Name]>[0]} argument
   * @param {(progress: Progress) => void} [onProgress]
   * @returns {Promise<Awaited<ReturnType<Tasks[Name]>>>}
   */
  run(name, argument, onProgress) {
    const { port1, port2 } = new MessageChannel();
    this.#worker.postMessage([name, argument], [port2]);
    const answer = new Promise((resolve, reject) => {
      port1.onmessage = ({ data }) => {
        if ("progress" in data) onProgress?.(data.progress);
        else if ("error" in data) reject(new Error(data.error));
        else resolve(data.result);
      };
    });
    return Promise.race([answer, this.#end.promise]).finally(() => port1.close());
  }

  /** Ends its work at once, and frees its memory and its device. Tasks under way reject with `Stopped`. */
  stop() {
    this.#worker.terminate();
    this.#end.reject(new Stopped());
  }
}
