// Times the CPU backend with and without SIMD128, side by side. Usage: node bindings/web/bench.js

import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

/** @typedef {typeof import("./js/polymul.js")} Package */

const PRIME = 998_244_353;
const TURNS = 21;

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
 * @param {Package[]} packages
 * @param {number} log
 * @returns {Promise<number[]>} The median milliseconds of each.
 */
async function race(packages, log) {
  const [a, b] = [0, 1].map(() => Uint32Array.from({ length: 2 ** (log - 1) }, () => Math.random() * PRIME));
  const times = packages.map(() => /** @type {number[]} */ ([]));
  for (let turn = 0; turn < TURNS; turn++) {
    for (const [index, { multiplyMod }] of packages.entries()) {
      const start = performance.now();
      await multiplyMod(a, b, PRIME, { backend: "cpu" });
      times[index].push(performance.now() - start);
    }
  }
  return times.map((each) => each.toSorted((x, y) => x - y)[TURNS >> 1]);
}

const work = mkdtempSync(join(tmpdir(), "polymul-"));
try {
  const packages = [await build(join(work, "simd"), []), await build(join(work, "scalar"), ["--scalar"])];
  console.log("| Points | SIMD128, ms | Scalar, ms | Ratio |\n|---|---|---|---|");
  for (const log of [20, 16]) {
    const [simd, scalar] = await race(packages, log);
    console.log(`| 2^${log} | ${simd.toPrecision(3)} | ${scalar.toPrecision(3)} | ${(scalar / simd).toFixed(2)} |`);
  }
} finally {
  rmSync(work, { recursive: true });
}
