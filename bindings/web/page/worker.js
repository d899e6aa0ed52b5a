// Does the page's work, so that the page stays responsive.

import { adapter, multiply, multiplyMod } from "../polymul.js";
import { measure } from "./benchmark.js";
import { readModulus, readPolynomial, writePolynomial } from "./notation.js";
import { selftest } from "./selftest.js";

/** @import { Options } from "../polymul.js" */

/** @typedef {{ a: string, b: string, modulus: string, backend: Options["backend"] }} Fields */
/** @typedef {{ product: string, note: string }} Answer */

/** @typedef {typeof TASKS} Tasks */

/** Each takes one argument and a way to tell of its progress. */
const TASKS = {
  adapter,
  product,
  measure,
  selftest: (/** @type {null} */ _, /** @type {(progress: unknown) => void} */ tell) => selftest(tell),
};

/**
 * @param {Fields} fields
 * @returns {Promise<Answer>}
 */
async function product(fields) {
  const [a, b] = [readPolynomial("The first polynomial", fields.a), readPolynomial("The second polynomial", fields.b)];
  const modulus = readModulus(fields.modulus);
  let where = "";
  /** @type {Options} */
  const options = {
    backend: fields.backend,
    onReport: ({ backend, reason }) => {
      where = `It ran on the ${backend.toUpperCase()}: ${reason}.`;
    },
  };
  const result = await (modulus ? multiplyMod(a, b, modulus, options) : multiply(a, b, options));
  const asRead = `(${writePolynomial(a)})(${writePolynomial(b)})${modulus ? ` mod ${modulus}` : ""}`;
  return { product: writePolynomial(result), note: `That is ${asRead}. ${where}` };
}

addEventListener("message", async (/** @type {MessageEvent<[keyof Tasks, never]>} */ event) => {
  const [[name, argument], [port]] = [event.data, event.ports];
  try {
    port.postMessage({ result: await TASKS[name](argument, (progress) => port.postMessage({ progress })) });
  } catch (error) {
    port.postMessage({ error: error instanceof Error ? error.message : String(error) });
  }
});
