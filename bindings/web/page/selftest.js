// Products that take each kind of kernel, checked by evaluating both sides at a point with `BigInt`s.

import { multiply, multiplyBigInt, multiplyMod } from "../polymul.js";
import { backends, PRIME, randomWords } from "./samples.js";

/** @import { Coefficients, Options } from "../polymul.js" */

/** @typedef {{ name: string, backend: string, failure: string | undefined }} Check */

const LARGE_PRIME = 2n ** 61n - 1n;

/** @type {[string, (options: Options) => Promise<boolean>][]} */
const CASES = [
  ["a short product, in one pass", (options) => modular(1000, 1000, PRIME, options)],
  ["a long product, in three passes", (options) => modular(2 ** 17, 2 ** 17, PRIME, options)],
  ["a length between powers of two", (options) => modular(90_000, 90_000, PRIME, options)],
  ["a long operand by a short one", (options) => modular(100_000, 100, PRIME, options)],
  ["a prime of 31 bits", (options) => modular(20_000, 20_000, 2_013_265_921, options)],
  ["a modulus that takes three primes", (options) => modular(5000, 5000, 1_000_000_007, options)],
  ["signed 32-bit coefficients", (options) => exact(Int32Array, options)],
  ["signed 64-bit coefficients", (options) => exact(BigInt64Array, options)],
  ["big integers", bigIntegers],
];

/**
 * @param {Coefficients} coefficients
 * @param {bigint} point
 * @param {bigint} prime
 * @returns {bigint}
 */
function evaluate(coefficients, point, prime) {
  let value = 0n;
  for (let i = coefficients.length - 1; i >= 0; i--) value = (value * point + BigInt(coefficients[i])) % prime;
  return value;
}

/**
 * @param {[Coefficients, Coefficients, Coefficients]} polynomials
 * @param {bigint} prime
 * @returns {boolean} Whether the third is the product of the others.
 */
function isProduct(polynomials, prime) {
  const point = BigInt(randomWords(1)[0]);
  const [a, b, product] = polynomials.map((polynomial) => evaluate(polynomial, point, prime));
  const hasLength = polynomials[2].length === polynomials[0].length + polynomials[1].length - 1;
  return hasLength && (a * b - product) % prime === 0n;
}

/**
 * @param {number} aLength
 * @param {number} bLength
 * @param {number} prime
 * @param {Options} options
 * @returns {Promise<boolean>}
 */
async function modular(aLength, bLength, prime, options) {
  const [a, b] = [randomWords(aLength), randomWords(bLength)];
  const product = await multiplyMod(a, b, prime, options);
  return product.every((value) => value < prime) && isProduct([a, b, product], BigInt(prime));
}

/**
 * @param {new (buffer: ArrayBuffer) => Coefficients} Type
 * @param {Options} options
 * @returns {Promise<boolean>}
 */
async function exact(Type, options) {
  const [a, b] = [new Type(randomWords(4000).buffer), new Type(randomWords(3000).buffer)];
  return isProduct([a, b, await multiply(a, b, options)], LARGE_PRIME);
}

/**
 * @param {Options} options
 * @returns {Promise<boolean>}
 */
async function bigIntegers(options) {
  const [x, y] = [3n ** 300_000n, -(7n ** 100_000n)];
  return (await multiplyBigInt(x, y, options)) === x * y;
}

/**
 * @param {(check: Check) => void} tell
 * @returns {Promise<void>}
 */
export async function selftest(tell) {
  for (const backend of await backends()) {
    for (const [name, isRight] of CASES) {
      const failure = await isRight({ backend }).then(
        (right) => (right ? undefined : "the result is wrong"),
        (/** @type {Error} */ error) => error.message,
      );
      tell({ name, backend, failure });
    }
  }
}
