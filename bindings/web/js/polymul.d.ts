/**
 * A polynomial's coefficients, where `a[i]` belongs to x^i. A plain array holds safe integers, or `BigInt`s of
 * any size.
 */
export type Coefficients =
  | Int8Array
  | Uint8Array
  | Uint8ClampedArray
  | Int16Array
  | Uint16Array
  | Int32Array
  | Uint32Array
  | BigInt64Array
  | BigUint64Array
  | readonly (number | bigint)[];

export interface Options {
  /**
   * `"auto"`, the default, takes the GPU where that is faster, and falls back to the CPU. `"gpu"` runs the shaders
   * or rejects. Results never depend on it.
   */
  backend?: "auto" | "gpu" | "cpu";
  /** Is told where the product ran, just before its promise resolves. */
  onReport?: (report: Report) => void;
  /** Whether to measure `Report.kernelTime`, which costs a second trip to the GPU. */
  profile?: boolean;
}

export interface Report {
  readonly backend: "gpu" | "cpu";
  /** Why it ran there, in words. */
  readonly reason: string;
  /** Whether the host checked the result, as it does for all that a GPU computes. */
  readonly verified: boolean;
  /** Milliseconds from submitting work to the GPU until its result was back. It is 0 on the CPU. */
  readonly deviceTime: number;
  /** Milliseconds in the shaders alone, with `profile` and a GPU that has timestamps. */
  readonly kernelTime: number | undefined;
}

export interface Adapter {
  /** All that the browser tells of its vendor and model. */
  readonly name: string;
  /** Whether it is a program on the CPU, and not a GPU. */
  readonly isSoftware: boolean;
}

/**
 * The exact product of two polynomials, of `a.length + b.length - 1` coefficients, or none if one is empty.
 *
 * With `typed` the result is a `BigInt64Array`, which is faster, and a coefficient that does not fit is a
 * `RangeError`.
 */
export function multiply(a: Coefficients, b: Coefficients, options: Options & { typed: true }): Promise<BigInt64Array>;
export function multiply(a: Coefficients, b: Coefficients, options?: Options & { typed?: false }): Promise<bigint[]>;

/**
 * The product modulo any integer from 1 up, prime or not. The operands need not be reduced.
 *
 * A modulus that is a number is below 2^32, and gives a `Uint32Array`. A `BigInt` may have any size, and gives
 * `BigInt`s; with `typed` it is at most 2^64, and gives a `BigUint64Array`.
 */
export function multiplyMod(a: Coefficients, b: Coefficients, modulus: number, options?: Options): Promise<Uint32Array>;
export function multiplyMod(
  a: Coefficients,
  b: Coefficients,
  modulus: bigint,
  options: Options & { typed: true },
): Promise<BigUint64Array>;
export function multiplyMod(
  a: Coefficients,
  b: Coefficients,
  modulus: bigint,
  options?: Options & { typed?: false },
): Promise<bigint[]>;

/** The product of two big integers. */
export function multiplyBigInt(x: bigint, y: bigint, options?: Options): Promise<bigint>;

export interface TransformOptions extends Options {
  /** A prime of up to 768 bits. The number of values must divide one less than it. */
  modulus: number | bigint;
  /**
   * A root of unity whose order is the number n of values. By default it is g^((p - 1)/n), where g is the least
   * generator, or past 64 bits the least number for which that has order n.
   */
  root?: number | bigint;
  /** The points are `shift·root^j`. By default it is 1. */
  shift?: number | bigint;
}

/**
 * From a polynomial's coefficients to its values, in a new array.
 *
 * The residues are little-endian, each as long as the modulus in whole limbs of 64 bits, and need not be reduced. The
 * transform is linear, so residues in Montgomery's form stay in it.
 */
export function ntt(values: Uint8Array, options: TransformOptions): Promise<Uint8Array>;

/** The inverse of `ntt` with the same options. */
export function intt(values: Uint8Array, options: TransformOptions): Promise<Uint8Array>;

/** From the values at `root^j` to those at `shift·root^j`. It is faster than either of the two calls that it replaces. */
export function toCoset(
  values: Uint8Array,
  options: TransformOptions & { shift: number | bigint },
): Promise<Uint8Array>;

/** The adapter that the GPU backend uses, or `null` where there is no WebGPU. */
export function adapter(): Promise<Adapter | null>;
