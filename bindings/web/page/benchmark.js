// Times the CPU and the GPU, size by size.

import { multiplyMod } from "../polymul.js";
import { backends, PRIME, randomWords } from "./samples.js";

/** @import { Options } from "../polymul.js" */

/**
 * Milliseconds for a product of 2^log - 1 coefficients.
 * @typedef {{ log: number, cpu: number, gpu: number | undefined, kernels: number | undefined }} Row
 */

/** Each figure is the median of this many turns. The backends take turns, so that noise reaches both. */
const TURNS = 5;
/** Browsers round their clocks, some to a millisecond, so a turn repeats its call for this many. */
const TURN_MILLISECONDS = 30;
const WARM_UP_MILLISECONDS = 200;

/**
 * @param {number[]} values
 * @returns {number | undefined}
 */
function median(values) {
  return values.toSorted((x, y) => x - y)[values.length >> 1];
}

/**
 * @param {() => Promise<unknown>} call
 * @param {number} milliseconds The least time to go on for.
 * @returns {Promise<number>} Milliseconds for one call.
 */
async function turn(call, milliseconds) {
  const start = performance.now();
  for (let calls = 1; ; calls++) {
    await call();
    const elapsed = performance.now() - start;
    if (elapsed >= milliseconds) return elapsed / calls;
  }
}

/**
 * Timestamps cost a second trip to the GPU, so they get a call of their own.
 * @param {(options: Options) => Promise<unknown>} call
 * @returns {Promise<number | undefined>} Milliseconds in the shaders, if the GPU has timestamps.
 */
async function kernelTime(call) {
  /** @type {number | undefined} */
  let time;
  await call({
    backend: "gpu",
    profile: true,
    onReport: (report) => {
      time = report.kernelTime;
    },
  });
  return time;
}

/**
 * @param {number} log
 * @returns {Promise<Row>}
 */
export async function measure(log) {
  const [a, b, contestants] = [randomWords(2 ** (log - 1)), randomWords(2 ** (log - 1)), await backends()];
  const call = (/** @type {Options} */ options) => multiplyMod(a, b, PRIME, options);

  // These calls also make the tables and compile the shaders.
  const [onCpu, onGpu] = await Promise.all(contestants.map((backend) => call({ backend })));
  if (onGpu?.some((value, i) => value !== onCpu[i])) throw new Error(`the GPU and the CPU disagree at 2^${log}`);

  // The browser optimizes code only once it has run for a while.
  for (const backend of contestants) await turn(() => call({ backend }), WARM_UP_MILLISECONDS);
  if (onGpu) await kernelTime(call);

  /** @type {{ cpu: number[], gpu: number[], kernels: number[] }} */
  const times = { cpu: [], gpu: [], kernels: [] };
  for (let i = 0; i < TURNS; i++) {
    for (const backend of contestants) times[backend].push(await turn(() => call({ backend }), TURN_MILLISECONDS));
    const kernels = onGpu && (await kernelTime(call));
    if (kernels) times.kernels.push(kernels);
  }
  return { log, cpu: median(times.cpu) ?? Number.NaN, gpu: median(times.gpu), kernels: median(times.kernels) };
}
