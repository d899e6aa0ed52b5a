// Compiled against the packed package, and never run.

import {
  adapter,
  intt,
  multiply,
  multiplyBigInt,
  multiplyMod,
  ntt,
  type Report,
  type TransformOptions,
  toCoset,
} from "polymul";

const words = new Uint32Array(2);
export const exact: bigint[] = await multiply([1, 2n], words);
export const narrow: BigInt64Array = await multiply(words, words, { typed: true });
export const residues: Uint32Array = await multiplyMod(words, words, 7, { backend: "gpu" });
export const wide: BigUint64Array = await multiplyMod(words, words, 7n, { typed: true });
export const big: bigint = await multiplyBigInt(2n, 3n, { onReport: (report: Report) => report.reason });
export const name: string | undefined = (await adapter())?.name;

const field: TransformOptions = { modulus: 17n, root: 4, backend: "cpu" };
export const moved: Uint8Array = await toCoset(await ntt(await intt(new Uint8Array(32), field), field), {
  ...field,
  shift: 3,
});

// @ts-expect-error: a coset needs its shift.
await toCoset(moved, { modulus: 17 });
// @ts-expect-error: floats are not coefficients.
await multiply(new Float64Array(2), words);
// @ts-expect-error: there is no such backend.
await multiplyMod(words, words, 7, { backend: "cuda" });
