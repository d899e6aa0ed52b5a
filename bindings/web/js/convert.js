// Coefficients into the forms that the module takes, and back. Each conversion makes a copy, so a caller may
// change its arrays while a product is under way.

import { typeName } from "./arguments.js";

/** @import { Coefficients } from "./polymul.js" */

/** @typedef {Int32Array<ArrayBuffer> | Uint32Array<ArrayBuffer> | BigInt64Array<ArrayBuffer> | BigUint64Array<ArrayBuffer>} Words */

/**
 * A type of array that the module takes. It holds the integers from `low` up to, but not including, `end`.
 * @typedef {object} Kind
 * @property {{ new (source: any): Words, name: string, BYTES_PER_ELEMENT: number }} type
 * @property {bigint} low
 * @property {bigint} end
 */

/** @type {Kind} */
export const U32 = { type: Uint32Array, low: 0n, end: 2n ** 32n };
/** @type {Kind} */
export const U64 = { type: BigUint64Array, low: 0n, end: 2n ** 64n };
/** @type {Kind} */
const I32 = { type: Int32Array, low: -(2n ** 31n), end: 2n ** 31n };
/** @type {Kind} */
export const I64 = { type: BigInt64Array, low: -(2n ** 63n), end: 2n ** 63n };

/**
 * @param {Kind} kind
 * @param {Coefficients} values
 * @returns {boolean}
 */
export function holds(kind, values) {
  if (typeName(values) === kind.type.name) return true;
  // Both are powers of two, so they are exact as numbers, which compare faster.
  const [low, end] = [Number(kind.low), Number(kind.end)];
  for (const value of values) {
    if (value < low || value >= end) return false;
  }
  return true;
}

/**
 * The narrowest kind that holds both, if any does.
 * @param {Coefficients} a
 * @param {Coefficients} b
 * @returns {Kind | undefined}
 */
export function commonKind(a, b) {
  const kinds = [I32, U32, I64, U64];
  const own = kinds.filter((kind) => kind.type.name === typeName(a));
  return [...own, ...kinds].find((kind) => holds(kind, a) && holds(kind, b));
}

/**
 * @param {Kind} kind It holds the values, or else their residues.
 * @param {Coefficients} values
 * @param {bigint} [modulus] The values are reduced by it only if they do not fit.
 * @returns {Uint8Array<ArrayBuffer>}
 */
export function toBytes(kind, values, modulus) {
  const isBig = kind.type.BYTES_PER_ELEMENT === 8;
  const divisor = modulus && !holds(kind, values) ? modulus : undefined;
  if (!divisor && ArrayBuffer.isView(values) && typeName(values).startsWith("Big") === isBig) {
    return new Uint8Array(new kind.type(values).buffer);
  }

  const words = new kind.type(values.length);
  for (let i = 0; i < values.length; i++) {
    const value = divisor ? ((BigInt(values[i]) % divisor) + divisor) % divisor : values[i];
    words[i] = isBig ? BigInt(value) : Number(value);
  }
  return new Uint8Array(words.buffer);
}

/**
 * @param {Coefficients} values
 * @returns {string[]}
 */
export function toHex(values) {
  return Array.from({ length: values.length }, (_, i) => values[i].toString(16));
}

/**
 * @param {string} hex
 * @returns {bigint}
 */
export function fromHex(hex) {
  return hex.startsWith("-") ? -BigInt(hex.slice(1)) : BigInt(hex);
}

/**
 * @param {ArrayBuffer} buffer Signed integers of 128 bits.
 * @returns {bigint[]}
 */
export function fromInt128(buffer) {
  const [signed, unsigned] = [new BigInt64Array(buffer), new BigUint64Array(buffer)];
  return Array.from({ length: signed.length / 2 }, (_, i) => (signed[2 * i + 1] << 64n) | unsigned[2 * i]);
}
