// The package's calls. polymul.d.ts describes them.

import { checkedBigInt, checkedModulus, checkedOperands, checkedOptions } from "./arguments.js";
import { Overflow, withContext } from "./context.js";
import { commonKind, fromHex, fromInt128, holds, I64, toBytes, toHex, U32, U64 } from "./convert.js";
import { packedTransform } from "./points.js";

/** @import { Settings } from "./arguments.js" */
/** @import { Context, Outcome } from "./core.js" */
/** @import { Adapter, Coefficients } from "./polymul.js" */

/**
 * @param {unknown} a
 * @param {unknown} b
 * @param {unknown} [options]
 * @returns {Promise<bigint[] | BigInt64Array>}
 */
export async function multiply(a, b, options) {
  const settings = checkedOptions(options);
  const [x, y] = checkedOperands(a, b, settings.typed ? "typed" : "bigints");
  const kind = commonKind(x, y);
  if (!kind) {
    const product = await multiplyBig(x, y, undefined, settings);
    if (!settings.typed) return product;
    if (holds(I64, product)) return new BigInt64Array(product);
    throw new RangeError("a coefficient does not fit i64; without the typed option a result may have any size");
  }

  const operands = /** @type {const} */ ([toBytes(kind, x), toBytes(kind, y)]);
  const inWords = (/** @type {64 | 128} */ bits) =>
    run(settings, (context) => context.exact(kind.type.name, ...operands, bits));
  if (settings.typed) return new BigInt64Array(await inWords(64));
  try {
    return fromInt128(await inWords(128));
  } catch (error) {
    if (!(error instanceof Overflow)) throw error;
    const [first, second] = operands.map((bytes) => new kind.type(bytes.buffer));
    return multiplyBig(first, second, undefined, settings);
  }
}

/**
 * @param {unknown} a
 * @param {unknown} b
 * @param {unknown} modulus
 * @param {unknown} [options]
 * @returns {Promise<Uint32Array | BigUint64Array | bigint[]>}
 */
export async function multiplyMod(a, b, modulus, options) {
  const settings = checkedOptions(options);
  const [x, y] = checkedOperands(a, b, settings.typed || typeof modulus === "number" ? "typed" : "bigints");
  const m = checkedModulus(modulus, settings.typed);
  if (m > U64.end) return multiplyBig(x, y, m, settings);

  const kind = m < U32.end ? U32 : U64;
  const [first, second] = [toBytes(kind, x, m), toBytes(kind, y, m)];
  if (kind === U64) {
    const wide = m === U64.end ? undefined : m;
    const product = new BigUint64Array(await run(settings, (context) => context.modular64(first, second, wide)));
    return settings.typed ? product : Array.from(product);
  }

  const product = new Uint32Array(await run(settings, (context) => context.modular32(first, second, Number(m))));
  if (typeof modulus === "number") return product;
  return settings.typed ? new BigUint64Array(toBytes(U64, product).buffer) : Array.from(product, BigInt);
}

/**
 * @param {unknown} x
 * @param {unknown} y
 * @param {unknown} [options]
 * @returns {Promise<bigint>}
 */
export async function multiplyBigInt(x, y, options) {
  const [product] = await multiplyBig(
    [checkedBigInt("x", x)],
    [checkedBigInt("y", y)],
    undefined,
    checkedOptions(options),
  );
  return product;
}

/** @type {(values: unknown, options: unknown) => Promise<Uint8Array>} */
export const ntt = (values, options) => transform("ntt", values, options);

/** @type {(values: unknown, options: unknown) => Promise<Uint8Array>} */
export const intt = (values, options) => transform("intt", values, options);

/** @type {(values: unknown, options: unknown) => Promise<Uint8Array>} */
export const toCoset = (values, options) => transform("toCoset", values, options);

/** @returns {Promise<Adapter | null>} */
export async function adapter() {
  if (!(await withContext(checkedOptions(), (context) => context.hasDevice()))) return null;
  const info = (await navigator.gpu.requestAdapter({ powerPreference: "high-performance" }))?.info;
  if (!info) return null;
  const name = [info.vendor, info.architecture, info.device, info.description].filter(Boolean).join(" ");
  // Not every browser sets the flag for them.
  const isSoftware = info.isFallbackAdapter || /swiftshader|llvmpipe|lavapipe|\bwarp\b|basic render/i.test(name);
  return { name: name || "an adapter that the browser does not name", isSoftware };
}

/**
 * @param {Coefficients} a
 * @param {Coefficients} b
 * @param {bigint | undefined} modulus
 * @param {Settings} settings
 * @returns {Promise<bigint[]>}
 */
async function multiplyBig(a, b, modulus, settings) {
  const [first, second] = [toHex(a), toHex(b)];
  return (await run(settings, (context) => context.big(first, second, modulus?.toString(16)))).map(fromHex);
}

/**
 * @param {"ntt" | "intt" | "toCoset"} call
 * @param {unknown} given
 * @param {unknown} options
 * @returns {Promise<Uint8Array>}
 */
async function transform(call, given, options) {
  const { values, modulus, root, shift, settings } = packedTransform(
    given,
    options,
    call === "toCoset" ? undefined : 1,
  );
  return new Uint8Array(await run(settings, (context) => context.transform(call, values, modulus, root, shift)));
}

/**
 * @template Values
 * @param {Settings} settings
 * @param {(context: Context) => Promise<Outcome<Values>>} product
 * @returns {Promise<Values>}
 */
async function run(settings, product) {
  const { values, report } = await withContext(settings, product);
  settings.onReport?.(report);
  return values;
}
