// What the page has found, in words and as a report to paste.

/** @import { Adapter } from "../polymul.js" */
/** @import { Row } from "./benchmark.js" */
/** @import { Check } from "./selftest.js" */

/**
 * @typedef {object} Findings
 * @property {string} adapter
 * @property {Check[]} checks
 * @property {string} selftest How it ended.
 * @property {Row[]} rows
 * @property {string} benchmark How it ended.
 */

/**
 * @param {Adapter | null} adapter
 * @returns {string}
 */
export function describeAdapter(adapter) {
  if (!adapter) return "This browser offers no WebGPU adapter, so everything runs on the CPU.";
  const warning = " This is a software adapter: it runs on the CPU, and its times say nothing about a GPU.";
  return `Adapter: ${adapter.name}.${adapter.isSoftware ? warning : ""}`;
}

/**
 * @param {Check} check
 * @returns {string}
 */
export function describeCheck({ name, backend, failure }) {
  const what = `${backend.toUpperCase()}, ${name}`;
  return failure ? `FAILED: ${what}: ${failure}` : `ok: ${what}`;
}

/**
 * @param {Row} row
 * @returns {string[]} Its columns after the size.
 */
export function figures({ cpu, gpu, kernels }) {
  return [cpu, gpu, kernels, gpu && cpu / gpu].map((value) => (value ? String(Number(value.toPrecision(3))) : "-"));
}

/**
 * @param {Findings} findings
 * @returns {string} Markdown.
 */
export function writeReport({ adapter, checks, selftest, rows, benchmark }) {
  const table = [
    "| Size | CPU, ms | GPU, ms | In shaders, ms | CPU ÷ GPU |",
    "|---|---|---|---|---|",
    ...rows.map((row) => `| 2^${row.log} | ${figures(row).join(" | ")} |`),
  ];
  return [
    "polymul in the browser",
    "",
    `- ${adapter}`,
    `- Browser: ${navigator.userAgent}`,
    `- Self-test: ${selftest}`,
    ...checks.filter((check) => check.failure).map((check) => `  - ${describeCheck(check)}`),
    `- Benchmark: ${benchmark}`,
    ...(rows.length > 0 ? ["", ...table] : []),
  ].join("\n");
}
