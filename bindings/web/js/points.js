// Checks the arguments of a transform, and packs its numbers.

import { checkedOptions, typeName } from "./arguments.js";

/** @import { Settings } from "./arguments.js" */

const MAX_BITS = 768;

/**
 * @typedef {object} Packed
 * @property {Uint8Array} values A copy.
 * @property {Uint8Array} modulus
 * @property {Uint8Array | undefined} root
 * @property {Uint8Array} shift
 * @property {Settings} settings
 */

/**
 * @param {string} name
 * @param {unknown} value
 * @returns {bigint}
 */
function checkedInteger(name, value) {
  if (typeof value === "bigint" || Number.isSafeInteger(value)) return BigInt(/** @type {bigint | number} */ (value));
  if (typeof value === "number") throw new RangeError(`the ${name} must be a safe integer or a BigInt, not ${value}`);
  throw new TypeError(`the ${name} must be a number or a BigInt, not ${typeName(value)}`);
}

/**
 * @param {unknown} values
 * @param {unknown} options
 * @param {1 | undefined} defaultShift
 * @returns {Packed}
 */
export function packedTransform(values, options, defaultShift) {
  if (typeName(values) !== "Uint8Array")
    throw new TypeError(`the values must be a Uint8Array, not ${typeName(values)}`);
  if (typeName(options) !== "Object") throw new TypeError(`the options must be an object, not ${typeName(options)}`);
  const { modulus, root, shift = defaultShift, ...others } = /** @type {Record<string, unknown>} */ (options);
  const settings = checkedOptions(others);

  const prime = checkedInteger("modulus", modulus);
  const bits = prime.toString(2).length;
  if (prime < 2 || bits > MAX_BITS) throw new RangeError(`the modulus must be a prime of at most ${MAX_BITS} bits`);
  const limbs = Math.ceil(bits / 64);
  const copy = new Uint8Array(/** @type {Uint8Array} */ (values));
  if (copy.length % (8 * limbs) !== 0) {
    throw new RangeError(`the values have ${copy.length} bytes, but each residue of this modulus takes ${8 * limbs}`);
  }

  const pack = (/** @type {bigint} */ value) =>
    new Uint8Array(BigUint64Array.from({ length: limbs }, (_, limb) => value >> BigInt(64 * limb)).buffer);
  const residue = (/** @type {string} */ name, /** @type {unknown} */ value) =>
    pack(((checkedInteger(name, value) % prime) + prime) % prime);
  return {
    values: copy,
    modulus: pack(prime),
    root: root === undefined ? undefined : residue("root", root),
    shift: residue("shift", shift),
    settings,
  };
}
