// Times the CPU backend with and without SIMD128, and against ffjavascript on one thread.
// Usage, after `npm ci`: node bindings/web/bench.js

import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

/** @typedef {typeof import("./js/polymul.js")} Package */

const PRIME = 998_244_353;

/**
 * @param {string} folder
 * @param {string[]} flags
 * @returns {Promise<Package>}
 */
function build(folder, flags) {
  execFileSync(join(import.meta.dirname, "build"), [...flags, folder], { stdio: ["ignore", 2, 2] });
  return import(pathToFileURL(join(folder, "polymul.js")).href);
}

/**
 * @param {(() => Promise<unknown>)[]} contestants
 * @param {number} turns
 * @returns {Promise<string>} The median milliseconds of the two, and the second over the first.
 */
async function race(contestants, turns) {
  const times = contestants.map(() => /** @type {number[]} */ ([]));
  for (let turn = 0; turn <= turns; turn++) {
    for (const [index, work] of contestants.entries()) {
      const start = performance.now();
      await work();
      if (turn > 0) times[index].push(performance.now() - start);
    }
  }
  const [first, second] = times.map((each) => each.toSorted((x, y) => x - y)[turns >> 1]);
  return `${first.toFixed(1)} | ${second.toFixed(1)} | ${(second / first).toFixed(2)}`;
}

const work = mkdtempSync(join(tmpdir(), "polymul-"));
try {
  const packages = [await build(join(work, "simd"), []), await build(join(work, "scalar"), ["--scalar"])];
  console.log("| Points | SIMD128, ms | Scalar, ms | Ratio |\n|---|---|---|---|");
  for (const log of [20, 16]) {
    const [a, b] = [0, 1].map(() => Uint32Array.from({ length: 2 ** (log - 1) }, () => Math.random() * PRIME));
    const contestants = packages.map((it) => () => it.multiplyMod(a, b, PRIME, { backend: "cpu" }));
    console.log(`| 2^${log} | ${await race(contestants, 21)} |`);
  }

  console.log("\n| Points of BN254 | `toCoset`, ms | ffjavascript, ms | Ratio |\n|---|---|---|---|");
  const { Fr } = await createRequire(import.meta.url)("ffjavascript").buildBn128(true);
  for (const log of [16, 20]) {
    const values = Uint8Array.from({ length: 32 << log }, (_, at) => Math.random() * (at % 32 === 31 ? 48 : 256));
    const [root, shift] = [log, log + 1].map((order) => Fr.toObject(Fr.w[order]));
    const ours = () => packages[0].toCoset(values, { modulus: Fr.p, root, shift, backend: "cpu" });
    const theirs = async () => Fr.fft(await Fr.batchApplyKey(await Fr.ifft(values), Fr.e(1), Fr.w[log + 1]));
    console.log(`| 2^${log} | ${await race([ours, theirs], 9)} |`);
  }
} finally {
  rmSync(work, { recursive: true });
}
