// Connects the page's controls. Whatever it shows goes in as text, never as markup.

import { drawChart } from "./chart.js";
import { Helper, Stopped } from "./helper.js";
import { superscript } from "./notation.js";
import { describeAdapter, describeCheck, figures, writeReport } from "./report.js";

/** @import { Findings } from "./report.js" */
/** @import { Check } from "./selftest.js" */
/** @import { Fields } from "./worker.js" */

const SMALLEST_LOG = 10;

/**
 * @template {Element} T
 * @param {string} id
 * @param {new () => T} type
 * @returns {T}
 */
function find(id, type) {
  const element = document.getElementById(id);
  if (!(element instanceof type)) throw new Error(`the page has no ${type.name} named ${id}`);
  return element;
}

/**
 * @param {HTMLElement} element
 * @param {string} text
 * @param {"" | "failed"} [style]
 * @returns {void}
 */
function show(element, text, style = "") {
  element.textContent = text;
  element.classList.toggle("failed", style === "failed");
}

/**
 * @param {unknown} error
 * @returns {string}
 */
function messageOf(error) {
  return error instanceof Error ? error.message : String(error);
}

const calculator = new Helper();
/** @type {Findings} */
const findings = {
  adapter: "No adapter has been found yet.",
  checks: [],
  selftest: "Not run.",
  rows: [],
  benchmark: "Not run.",
};

/**
 * @param {Partial<Findings>} news
 * @returns {void}
 */
function record(news) {
  find("report", HTMLTextAreaElement).value = writeReport(Object.assign(findings, news));
}

/** @returns {Promise<void>} */
async function showAdapter() {
  const notice = find("adapter", HTMLElement);
  try {
    const adapter = await calculator.run("adapter", undefined);
    record({ adapter: describeAdapter(adapter) });
    notice.classList.toggle("warning", !adapter || adapter.isSoftware);
    show(find("gpu-legend", HTMLElement), adapter ? `■ GPU${adapter.isSoftware ? " (software)" : ""}` : "");
  } catch (error) {
    record({ adapter: `polymul could not start: ${messageOf(error)}` });
  }
  show(notice, findings.adapter);
}

/** A slow product's answer must not replace that of a later one. */
let latestProduct = 0;

/** @returns {Promise<void>} */
async function showProduct() {
  const [a, b, modulus] = ["a", "b", "modulus"].map((id) => find(id, HTMLInputElement).value);
  const backend = /** @type {Fields["backend"]} */ (find("backend", HTMLSelectElement).value);
  const [product, note, number] = [find("product", HTMLElement), find("product-note", HTMLElement), ++latestProduct];
  show(product, "");
  show(note, "Working…");
  const answer = await calculator.run("product", { a, b, modulus, backend }).catch(messageOf);
  if (number !== latestProduct) return;
  if (typeof answer === "string") return show(note, answer, "failed");
  show(product, answer.product);
  show(note, answer.note);
}

/**
 * Runs the self-test or the benchmark in a worker of its own. One runs at a time, so neither disturbs the other.
 * @param {"selftest" | "benchmark"} name
 * @param {(helper: Helper, tell: (status: string) => void) => Promise<string>} work It says how it ended.
 * @returns {Promise<void>}
 */
async function runAlone(name, work) {
  const [helper, status, stop] = [new Helper(), find(`${name}-status`, HTMLElement), find("stop", HTMLButtonElement)];
  const starts = ["selftest", "benchmark"].map((id) => find(id, HTMLButtonElement));
  const tell = (/** @type {string} */ text) => {
    show(status, text, text.startsWith("Failed") ? "failed" : "");
    record({ [name]: text });
  };
  for (const button of starts) button.disabled = true;
  if (name === "benchmark") {
    stop.disabled = false;
    stop.onclick = () => helper.stop();
    stop.focus();
  }

  tell(
    await work(helper, tell).catch((error) => (error instanceof Stopped ? "Stopped." : `Failed: ${messageOf(error)}`)),
  );

  helper.stop();
  // A disabled button loses the keyboard, so it goes back to where it started, unless the user has moved on.
  const hasMovedOn = ![document.body, stop, ...starts].some((element) => element === document.activeElement);
  for (const button of starts) button.disabled = false;
  if (!hasMovedOn) find(name, HTMLButtonElement).focus({ preventScroll: true });
  stop.disabled = true;
}

/**
 * @param {Helper} helper
 * @param {(status: string) => void} tell
 * @returns {Promise<string>}
 */
async function selftest(helper, tell) {
  const list = find("checks", HTMLElement);
  list.replaceChildren();
  record({ checks: [] });
  tell("Running…");
  await helper.run("selftest", null, (/** @type {Check} */ check) => {
    record({ checks: [...findings.checks, check] });
    show(list.appendChild(document.createElement("li")), describeCheck(check), check.failure ? "failed" : "");
  });

  const [all, failed] = [findings.checks.length, findings.checks.filter((check) => check.failure).length];
  const where = findings.checks.some((check) => check.backend === "gpu") ? "on the CPU and the GPU" : "on the CPU only";
  return failed > 0 ? `Failed: ${failed} of ${all} checks.` : `All ${all} checks passed, ${where}.`;
}

/** @type {number[]} */
let logs = [];

/** @returns {void} */
function showTimes() {
  find("results", HTMLElement).hidden = findings.rows.length === 0;
  const table = find("times", HTMLTableSectionElement);
  table.replaceChildren();
  for (const row of findings.rows) {
    const line = table.insertRow();
    for (const text of [`2${superscript(row.log)}`, ...figures(row)]) line.insertCell().textContent = text;
  }
  Object.assign(find("progress", HTMLProgressElement), { max: logs.length || 1, value: findings.rows.length });
  if (findings.rows.length > 0) drawChart(find("chart", SVGSVGElement), findings.rows, logs);
}

/**
 * @param {Helper} helper
 * @param {(status: string) => void} tell
 * @returns {Promise<string>}
 */
async function benchmark(helper, tell) {
  const largest = Number(find("largest", HTMLSelectElement).value);
  logs = Array.from({ length: largest - SMALLEST_LOG + 1 }, (_, i) => SMALLEST_LOG + i);
  record({ rows: [] });
  showTimes();
  for (const [index, log] of logs.entries()) {
    tell(`Timing 2${superscript(log)} coefficients, size ${index + 1} of ${logs.length}…`);
    record({ rows: [...findings.rows, await helper.run("measure", log)] });
    showTimes();
  }
  return "Finished.";
}

/** @returns {Promise<void>} */
async function copyReport() {
  const [report, status] = [find("report", HTMLTextAreaElement), find("copy-status", HTMLElement)];
  try {
    await navigator.clipboard.writeText(report.value);
    show(status, "Copied.");
  } catch {
    report.focus();
    report.select();
    show(status, "The browser would not copy it. It is selected, for you to copy.");
  }
}

find("multiply", HTMLFormElement).addEventListener("submit", (event) => {
  event.preventDefault();
  showProduct();
});
find("selftest", HTMLButtonElement).addEventListener("click", () => runAlone("selftest", selftest));
find("benchmark", HTMLButtonElement).addEventListener("click", () => runAlone("benchmark", benchmark));
find("copy", HTMLButtonElement).addEventListener("click", copyReport);
addEventListener("resize", showTimes);

record({});
showAdapter();
showProduct();
