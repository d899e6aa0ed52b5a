// What the self-test and the benchmark share.

import { adapter } from "../polymul.js";

export const PRIME = 998_244_353;

/**
 * @param {number} length
 * @returns {Uint32Array<ArrayBuffer>}
 */
export function randomWords(length) {
  const words = new Uint32Array(length);
  for (let i = 0; i < length; i++) words[i] = Math.random() * 2 ** 32;
  return words;
}

/** @returns {Promise<("cpu" | "gpu")[]>} */
export async function backends() {
  return (await adapter()) ? ["cpu", "gpu"] : ["cpu"];
}
