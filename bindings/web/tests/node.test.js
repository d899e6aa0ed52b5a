import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import test from "node:test";
import { pathToFileURL } from "node:url";
import { runInNewContext } from "node:vm";
import { agrees, P, randomWords, runCases } from "./cases.js";
import { peersResults } from "./ffjavascript.js";
import { BN254, runTransforms } from "./transforms.js";

const entry = pathToFileURL(createRequire(join(process.env.INSTALLED, "user.js")).resolve("polymul"));
const polymul = await import(entry);
const { multiply, multiplyMod, multiplyBigInt, ntt, toCoset } = polymul;

test("every kind of product is right on the CPU", async () => {
  for (const backend of ["auto", "cpu"]) assert.deepEqual(await runCases(polymul, backend), ["cpu"]);
});

test("transforms are right in every width, and agree with ffjavascript", async () => {
  assert.deepEqual(await runTransforms(polymul, "auto"), ["cpu"]);
  for (const { options, shift, values, ...expected } of await peersResults(10)) {
    for (const [call, result] of Object.entries(expected)) {
      assert.deepEqual(await polymul[call](values, call === "toCoset" ? { ...options, shift } : options), result);
    }
  }
});

test("large work says that there is no adapter", async () => {
  const [a, b, reasons] = [randomWords(1, 2 ** 19), randomWords(2, 2 ** 19), []];
  assert.ok(agrees(a, b, await multiplyMod(a, b, P, { onReport: (report) => reasons.push(report.reason) })));
  assert.deepEqual(reasons, ["there is no GPU adapter"]);
  assert.equal(await polymul.adapter(), null);
});

test("operands are read at the call, and may come from another realm", async () => {
  const a = runInNewContext("new Uint32Array([1, 2])");
  const b = runInNewContext("[3, 2n ** 70n]");
  const products = Promise.all([multiplyMod(a, a, 7), multiply(a, b)]);
  a.fill(0);
  b.fill(0);
  assert.deepEqual(await products, [Uint32Array.of(1, 4, 4), [3n, 2n ** 70n + 6n, 2n ** 71n]]);
});

test("bad input rejects with its cause, and does no harm", async () => {
  const detached = new Uint32Array(2);
  structuredClone(detached, { transfer: [detached.buffer] });
  for (const [call, type, message] of [
    [() => multiply("123", [1]), TypeError, /^a must be an array.*not string/],
    [() => multiply([1]), TypeError, /^b must be an array.*not undefined/],
    [() => multiply(new Float64Array(1), [1]), TypeError, /not Float64Array/],
    [() => multiply(new DataView(new ArrayBuffer(4)), [1]), TypeError, /not DataView/],
    [() => multiply(detached, [1]), TypeError, /detached/],
    [() => multiplyMod(detached, [1], 7), TypeError, /detached/],
    [() => multiply(detached, [2n ** 70n]), TypeError, /detached/],
    [() => multiply([1], [2, "3"]), TypeError, /^b\[1\] must be a number or a BigInt, not string/],
    [() => multiply(Array(3), [1]), TypeError, /^a\[0\].*not undefined/],
    [() => multiply([0.5], [1]), RangeError, /^a\[0\] must be an integer, not 0.5/],
    [() => multiply([Number.NaN], [1]), RangeError, /not NaN/],
    [() => multiply([2 ** 53], [1]), RangeError, /past 2\^53 - 1.*give a BigInt/],
    [() => multiply([2 ** 32], [2 ** 31], { typed: true }), RangeError, /i64.*without the typed option/],
    [() => multiply([2n ** 70n], [1], { typed: true }), RangeError, /i64.*without the typed option/],
    [() => multiplyMod([1], [1]), TypeError, /modulus must be a number or a BigInt/],
    [() => multiplyMod([1], [1], 0), RangeError, /zero; it must be at least 1/],
    [() => multiplyMod([1], [1], -7n), RangeError, /negative/],
    [() => multiplyMod([1], [1], 1.5), RangeError, /an integer, not 1.5/],
    [() => multiplyMod([1], [1], 2 ** 32), RangeError, /below 2\^32/],
    [() => multiplyMod([1], [1], 2n ** 65n, { typed: true }), RangeError, /at most 2\^64/],
    [() => ntt([1, 2], { modulus: 17 }), TypeError, /must be a Uint8Array, not Array/],
    [() => ntt(new Uint8Array(16)), TypeError, /options must be an object/],
    [() => ntt(new Uint8Array(16), {}), TypeError, /modulus must be a number or a BigInt/],
    [() => ntt(new Uint8Array(16), { modulus: 15 }), RangeError, /15 is not one/],
    [() => ntt(new Uint8Array(16), { modulus: 2n ** 768n }), RangeError, /at most 768 bits/],
    [() => ntt(new Uint8Array(16), { modulus: BN254 }), RangeError, /16 bytes.*takes 32/],
    [() => ntt(new Uint8Array(160), { modulus: BN254 }), RangeError, /no root of unity of order 5/],
    [() => ntt(new Uint8Array(0), { modulus: 17 }), RangeError, /no root of unity of order 0/],
    [() => ntt(new Uint8Array(16), { modulus: 17, root: 2 }), RangeError, /does not have order 2/],
    [() => ntt(new Uint8Array(16), { modulus: 17, shift: 17 }), RangeError, /shift is 0/],
    [() => toCoset(new Uint8Array(16), { modulus: 17 }), TypeError, /shift must be a number or a BigInt/],
    [() => multiplyBigInt(2, 3n), TypeError, /^x must be a BigInt, not number/],
    [() => multiply([1], [1], "gpu"), TypeError, /options must be an object/],
    [() => multiply([1], [1], { modulus: 7 }), TypeError, /no option "modulus"/],
    [() => multiply([1], [1], { typed: 1 }), TypeError, /typed must be a boolean/],
    [() => multiply([1], [1], { backend: "cuda" }), RangeError, /auto, gpu or cpu, not "cuda"/],
    [() => multiply([1], [1], { backend: "gpu" }), Error, /no GPU adapter.*WebGPU/],
    [() => multiply([2n ** 1000000n, ...Array(20000).fill(0)], [1]), RangeError, /limit of 8589934592 bits/],
    [() => multiplyMod(new Uint8Array(2 ** 27 - 1), [1, 2], P), RangeError, /limit of 134217727/],
    [() => multiply(new Int8Array(2 ** 24), [1, 2]), RangeError, /limit of 16777216.*typed/],
  ]) {
    await assert.rejects(call(), (error) => error instanceof type && message.test(error.message), String(call));
  }
  assert.deepEqual(await multiply([1, 1, 1], [-3, 0, 1]), [-3n, -3n, -2n, 1n, 1n]);
});

test("the module has no code that waits, starts a thread or reads the standard clock", () => {
  const text = readFileSync(new URL("core_bg.wasm", entry), "latin1");
  assert.ok(text.includes("the GPU device was lost"), "messages are not in the module as plain text");
  for (const message of [
    "condvar wait not supported",
    "time not implemented",
    "failed to spawn thread",
    "polymul-wait",
  ]) {
    assert.ok(!text.includes(message), message);
  }
});
