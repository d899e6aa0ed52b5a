// Transforms that must come out the same in Node and in a browser. The oracle is Horner's rule on BigInts.

import { randomWords } from "./cases.js";

export const BN254 = 0x30644e72e131a029b85045b68181585d2833e84879b9709143e1f593f0000001n;

function unpack(bytes, size) {
  const limbs = new BigUint64Array(bytes.slice().buffer);
  return Array.from({ length: bytes.length / size }, (_, index) =>
    limbs.subarray((index * size) / 8, ((index + 1) * size) / 8).reduceRight((high, limb) => (high << 64n) | limb, 0n),
  );
}

function power(base, exponent, modulus) {
  return [...exponent.toString(2)].reduce((it, bit) => (it * it * (bit === "1" ? base : 1n)) % modulus, 1n);
}

/** Each has a prime, the bytes of a residue, a length, and the g of its default root. */
const FIELDS = [
  [998244353, 8, 64, 3n],
  [998244353, 8, 7, 3n],
  [2n ** 64n - 2n ** 32n + 1n, 8, 64, 7n],
  [2n ** 127n - 1n, 16, 2, 3n],
  [BN254, 32, 64, 5n],
  [2n ** 320n - 197n, 40, 2, 2n],
  [2n ** 768n - 825n, 96, 2, undefined],
];

/** Throws at the first wrong result, and otherwise returns where the transforms ran. */
export async function runTransforms({ ntt, intt, toCoset }, backend) {
  const places = new Set();
  for (const [modulus, size, length, generator] of FIELDS) {
    const prime = BigInt(modulus);
    const root = generator ? power(generator, (prime - 1n) / BigInt(length), prime) : prime - 1n;
    const bytes = new Uint8Array(randomWords(size, (size * length) / 4).buffer);
    const coefficients = unpack(bytes, size).map((it) => it % prime);
    const at = (shift) =>
      coefficients.map((_, j) => {
        const point = (prime + shift) * power(root, j, prime);
        return coefficients.reduceRight((sum, it) => (sum * point + it) % prime, 0n);
      });
    const options = { modulus, backend, onReport: (report) => places.add(report.backend) };
    const values = await ntt(bytes, options);
    const moved = await toCoset(values, { ...options, root: root - prime, shift: -5 });
    const results = [values, moved, await intt(moved, { ...options, shift: prime - 5n })];
    if (results.map((it) => unpack(it, size)).join(";") !== [at(1n), at(-5n), coefficients].join(";")) {
      throw new Error(`a transform of ${length} mod ${modulus} is wrong`);
    }
  }
  return [...places];
}
