// Time against size, both on logarithmic scales.

import { superscript } from "./notation.js";

/** @import { Row } from "./benchmark.js" */

/** In pixels. */
const MARGIN = { left: 64, right: 16, top: 10, bottom: 42 };

/**
 * @param {string} name
 * @param {Record<string, string | number>} attributes
 * @param {string} [text]
 * @returns {SVGElement}
 */
function shape(name, attributes, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, String(value));
  element.textContent = text;
  return element;
}

/**
 * @param {number} power Of ten, in milliseconds.
 * @returns {string}
 */
function timeLabel(power) {
  if (power < 0) return `${10 ** (power + 3)} µs`;
  return power < 3 ? `${10 ** power} ms` : `${10 ** (power - 3)} s`;
}

/**
 * @param {SVGSVGElement} svg
 * @param {Row[]} rows There is at least one.
 * @param {number[]} logs Every size that will be measured.
 * @returns {void}
 */
export function drawChart(svg, rows, logs) {
  const { width, height } = svg.getBoundingClientRect();
  const powers = rows.flatMap((row) => [row.cpu, row.gpu ?? row.cpu]).map(Math.log10);
  const [low, high] = [Math.floor(Math.min(...powers)), Math.floor(Math.max(...powers)) + 1];
  const [right, bottom] = [width - MARGIN.right, height - MARGIN.bottom];
  const x = (/** @type {number} */ log) => MARGIN.left + ((right - MARGIN.left) * (log - logs[0])) / (logs.length - 1);
  const y = (/** @type {number} */ power) => bottom - ((bottom - MARGIN.top) * (power - low)) / (high - low);

  svg.replaceChildren(
    shape(
      "text",
      { x: (MARGIN.left + right) / 2, y: height - 4, "text-anchor": "middle" },
      "Coefficients in the product",
    ),
  );
  for (let power = low; power <= high; power++) {
    svg.append(
      shape("line", { x1: MARGIN.left, x2: right, y1: y(power), y2: y(power) }),
      shape("text", { x: MARGIN.left - 10, y: y(power) + 4, "text-anchor": "end" }, timeLabel(power)),
    );
  }
  for (const log of logs.filter((log) => log % 2 === 0)) {
    svg.append(shape("text", { x: x(log), y: bottom + 18, "text-anchor": "middle" }, `2${superscript(log)}`));
  }

  for (const backend of /** @type {const} */ (["cpu", "gpu"])) {
    const points = rows.flatMap((row) => (row[backend] ? [[x(row.log), y(Math.log10(row[backend]))]] : []));
    const marks = points.map(([cx, cy]) =>
      backend === "cpu"
        ? shape("circle", { cx, cy, r: 4 })
        : shape("rect", { x: cx - 4, y: cy - 4, width: 8, height: 8 }),
    );
    svg.appendChild(shape("g", { class: backend })).append(shape("polyline", { points: points.join(" ") }), ...marks);
  }
}
