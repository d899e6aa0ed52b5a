// What released programs rely on: every export, with its options spelled out.
// These tests are only ever added to. If one fails, the change breaks somebody's program.

import assert from "node:assert/strict";
import { createRequire } from "node:module";
import { join } from "node:path";
import test from "node:test";
import { pathToFileURL } from "node:url";

const polymul = await import(pathToFileURL(createRequire(join(process.env.INSTALLED, "user.js")).resolve("polymul")));

test("products", async () => {
  assert.deepEqual(Array.from(await polymul.multiply([1, 2], [3, -4], { backend: "cpu" }), Number), [3, 2, -8]);
  assert.deepEqual(await polymul.multiplyMod([1, 2], [3, 4], 7), Uint32Array.of(3, 3, 1));
  assert.equal(await polymul.multiplyBigInt(2n ** 100n, -3n), -3n * 2n ** 100n);
  assert.equal(await polymul.adapter(), null);
});

test("transforms", async () => {
  const packed = (...residues) => new Uint8Array(BigUint64Array.from(residues, BigInt).buffer);
  const options = { modulus: 17, root: 16n, shift: 2, backend: "cpu" };
  assert.deepEqual(await polymul.ntt(packed(5, 1), options), packed(7, 3));
  assert.deepEqual(await polymul.intt(packed(7, 3), options), packed(5, 1));
  assert.deepEqual(await polymul.toCoset(packed(6, 4), options), packed(7, 3));
});
