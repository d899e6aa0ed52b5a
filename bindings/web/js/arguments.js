// Checks what a caller gives. Each error names the argument and what it may be.

/** @import { Coefficients, Report } from "./polymul.js" */

/**
 * @typedef {object} Settings
 * @property {string} backend
 * @property {boolean} profile
 * @property {boolean} typed
 * @property {((report: Report) => void) | undefined} onReport
 */

/** The library's limit where addresses have 32 bits. Testing it here saves copying operands that are past it. */
const MAX_LENGTH = 2 ** 27 - 1;
/** Many more `BigInt`s than this fill JavaScript's heap, which ends the program with no error to catch. */
const MAX_BIGINTS = 2 ** 24;

const BACKENDS = ["auto", "gpu", "cpu"];
const OPTION_TYPES = new Map([
  ["backend", "string"],
  ["profile", "boolean"],
  ["typed", "boolean"],
  ["onReport", "function"],
]);

/**
 * The class of an object, even of one from another frame, and otherwise the type.
 * @param {unknown} value
 * @returns {string}
 */
export function typeName(value) {
  if (value === null) return "null";
  return typeof value === "object" ? Object.prototype.toString.call(value).slice("[object ".length, -1) : typeof value;
}

/**
 * @param {unknown} options
 * @returns {Settings}
 */
export function checkedOptions(options = {}) {
  if (typeName(options) !== "Object") throw new TypeError(`the options must be an object, not ${typeName(options)}`);
  const given = /** @type {Partial<Settings>} */ (options);
  for (const [name, value] of Object.entries(given)) {
    const type = OPTION_TYPES.get(name);
    if (!type) throw new TypeError(`there is no option "${name}"; there are ${[...OPTION_TYPES.keys()].join(", ")}`);
    if (value !== undefined && typeof value !== type) {
      throw new TypeError(`the option ${name} must be a ${type}, not ${typeName(value)}`);
    }
  }

  const { backend = "auto", profile = false, typed = false, onReport } = given;
  if (!BACKENDS.includes(backend)) throw new RangeError(`the backend must be auto, gpu or cpu, not "${backend}"`);
  return { backend, profile, typed, onReport };
}

/**
 * @param {string} name
 * @param {unknown} operand
 * @returns {Coefficients}
 */
function checkedOperand(name, operand) {
  if (ArrayBuffer.isView(operand) && /^(Big)?(Int|Uint)\d/.test(typeName(operand))) {
    const values = /** @type {Uint8Array} */ (operand);
    // One whose buffer has been transferred looks empty, but its methods throw.
    values.at(0);
    return values;
  }
  if (!Array.isArray(operand)) {
    throw new TypeError(`${name} must be an array or a typed array of integers, not ${typeName(operand)}`);
  }

  const index = operand.findIndex((value) => typeof value !== "bigint" && !Number.isSafeInteger(value));
  if (index < 0) return operand;
  const [where, value] = [`${name}[${index}]`, operand[index]];
  if (typeof value !== "number") throw new TypeError(`${where} must be a number or a BigInt, not ${typeName(value)}`);
  if (!Number.isInteger(value)) throw new RangeError(`${where} must be an integer, not ${value}`);
  throw new RangeError(`${where} is past 2^53 - 1, where a number may have been rounded; give a BigInt`);
}

/**
 * @param {unknown} a
 * @param {unknown} b
 * @param {"typed" | "bigints"} result
 * @returns {[Coefficients, Coefficients]}
 */
export function checkedOperands(a, b, result) {
  const [x, y] = [checkedOperand("a", a), checkedOperand("b", b)];
  const length = Math.max(x.length + y.length - 1, x.length, y.length);
  if (length > MAX_LENGTH) throw new RangeError(`${length} coefficients are past the limit of ${MAX_LENGTH}`);
  if (length > MAX_BIGINTS && result === "bigints") {
    throw new RangeError(`${length} BigInts are past the limit of ${MAX_BIGINTS}; the typed option allows more`);
  }
  return [x, y];
}

/**
 * @param {unknown} modulus
 * @param {boolean} typed
 * @returns {bigint}
 */
export function checkedModulus(modulus, typed) {
  if (typeof modulus !== "number" && typeof modulus !== "bigint") {
    throw new TypeError(`the modulus must be a number or a BigInt, not ${typeName(modulus)}`);
  }
  if (typeof modulus === "number" && !Number.isInteger(modulus)) {
    throw new RangeError(`the modulus must be an integer, not ${modulus}`);
  }
  if (modulus < 1) throw new RangeError(`the modulus is ${modulus < 0 ? "negative" : "zero"}; it must be at least 1`);
  if (typeof modulus === "number" && modulus >= 2 ** 32) {
    throw new RangeError(`a modulus that is a number must be below 2^32, not ${modulus}; give a BigInt`);
  }
  if (typed && modulus > 2n ** 64n) throw new RangeError("with the typed option the modulus must be at most 2^64");
  return BigInt(modulus);
}

/**
 * @param {string} name
 * @param {unknown} value
 * @returns {bigint}
 */
export function checkedBigInt(name, value) {
  if (typeof value !== "bigint") throw new TypeError(`${name} must be a BigInt, not ${typeName(value)}`);
  return value;
}
