// Polynomials as people type and read them.

/** Far past what anyone types, and low enough that a product is quick. */
const MAX_DEGREE = 100_000;
/** The most terms to show. */
const MAX_TERMS = 1000;
const SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹";

/**
 * @param {number} power
 * @returns {string}
 */
export function superscript(power) {
  return String(power).replace(/\d/g, (digit) => SUPERSCRIPTS[Number(digit)]);
}

/**
 * The coefficients of a list or a formula, from the constant term up.
 * @param {string} name Of the field, for an error.
 * @param {string} typed
 * @returns {bigint[]}
 */
export function readPolynomial(name, typed) {
  const text = typed.replace(/[−–]/g, "-").trim();
  if (!text) throw new Error(`${name} is empty.`);
  const items = text
    .replace(/^\[(.*)\]$/, "$1")
    .trim()
    .split(/\s*,\s*|\s+/);
  return items.every((item) => /^[+-]?\d+$/.test(item)) ? items.map(BigInt) : readFormula(name, text);
}

/**
 * @param {string} name
 * @param {string} text
 * @returns {bigint[]}
 */
function readFormula(name, text) {
  const term =
    /(?<sign>[+-])?\s*(?<factor>\d+)?\s*(?<x>\*?\s*x\s*(?:(?:\^|\*\*)\s*(?<power>\d+)|(?<raised>[⁰¹²³⁴-⁹]+))?)?\s*/iy;
  /** @type {bigint[]} */
  const sums = [];
  while (term.lastIndex < text.length) {
    const start = term.lastIndex;
    const { sign, factor, x, power, raised } = term.exec(text)?.groups ?? {};
    const isTerm = (factor || (x && !x.startsWith("*"))) && (sign || start === 0);
    if (!isTerm) {
      throw new Error(`${name} cannot be read from “${text.slice(start, start + 40)}”. Use integers and powers of x.`);
    }

    const lowered = raised?.replace(/./g, (digit) => String(SUPERSCRIPTS.indexOf(digit)));
    const degree = x ? Number(power ?? lowered ?? 1) : 0;
    if (degree > MAX_DEGREE) throw new Error(`${name} has a power past this page's limit of ${MAX_DEGREE}.`);
    sums[degree] = (sums[degree] ?? 0n) + (sign === "-" ? -1n : 1n) * BigInt(factor ?? 1);
  }
  return Array.from(sums, (sum) => sum ?? 0n);
}

/**
 * @param {string} typed
 * @returns {bigint | undefined}
 */
export function readModulus(typed) {
  const text = typed.trim();
  if (!text) return undefined;
  if (!/^\d+$/.test(text) || BigInt(text) === 0n) throw new Error("The modulus must be a whole number from 1 up.");
  return BigInt(text);
}

/**
 * A formula, with the highest power first.
 * @param {bigint[]} coefficients
 * @returns {string}
 */
export function writePolynomial(coefficients) {
  const degrees = [...coefficients.keys()].filter((degree) => coefficients[degree] !== 0n).reverse();
  const terms = degrees.slice(0, MAX_TERMS).map((degree, index) => {
    const isNegative = coefficients[degree] < 0n;
    const size = isNegative ? -coefficients[degree] : coefficients[degree];
    const sign = index > 0 ? (isNegative ? " − " : " + ") : isNegative ? "−" : "";
    const x = degree === 0 ? "" : degree === 1 ? "x" : `x${superscript(degree)}`;
    return `${sign}${size === 1n && x ? "" : size}${x}`;
  });
  const rest = degrees.length > MAX_TERMS ? ` … and ${degrees.length - MAX_TERMS} more terms` : "";
  return (terms.join("") || "0") + rest;
}
