import assert from "node:assert/strict";
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import test from "node:test";
import { readPolynomial, writePolynomial } from "../page/notation.js";
import { withoutWebGpu, withWebGpu } from "./chromium.js";
import { missing, open, origin, SLOW } from "./support.js";

const textOf = (page, id) => page.$eval(`#${id}`, (element) => element.value ?? element.textContent);
const focused = (page) => page.evaluate(() => document.activeElement.id || document.activeElement.textContent);

async function until(page, id, pattern) {
  await page.waitForFunction(
    (id, source) => new RegExp(source).test(document.getElementById(id).textContent),
    {},
    id,
    pattern.source,
  );
  return textOf(page, id);
}

async function openPage(t, browser, viewport) {
  const page = await open(t, browser);
  page.requested = [];
  page.on("request", (request) => page.requested.push(request.url()));
  await page.setViewport(viewport);
  await page.goto(`${origin}/dist/index.html`);
  await until(page, "product", /./);
  await until(page, "adapter", /dapter/);
  return page;
}

async function multiply(page, fields) {
  for (const [id, text] of Object.entries(fields)) {
    await page.$eval(`#${id}`, (input) => input.select());
    await page.focus(`#${id}`);
    await page.keyboard.press("Backspace");
    await page.keyboard.type(text);
  }
  await page.keyboard.press("Enter");
  return [await until(page, "product-note", /^(?!Working)/), await textOf(page, "product")];
}

async function screenshot(page, name) {
  if (!process.env.SCREENSHOTS) return;
  mkdirSync(process.env.SCREENSHOTS, { recursive: true });
  await page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`), fullPage: true });
}

test("what people type is read as they meant it, or refused", () => {
  for (const [typed, coefficients] of [
    ["3x^2 - x + 1", [1, -1, 3]],
    ["1 -1 3", [1, -1, 3]],
    ["[1, -1, +3]", [1, -1, 3]],
    ["−X² + 2*x**3 + x²+x¹⁰", [0, 0, 0, 2, 0, 0, 0, 0, 0, 0, 1]],
    ["5 - 2", [3]],
  ]) {
    assert.deepEqual(readPolynomial("It", typed), coefficients.map(BigInt), typed);
  }
  for (const typed of [
    "",
    "1.5",
    "x y",
    "2 3x",
    "x^",
    "x^-1",
    "x +",
    "1,,2",
    "*x",
    "xx",
    "(x+1)",
    "x^100001",
    "1e3",
    "2^3",
  ]) {
    assert.throws(() => readPolynomial("It", typed), /^Error: It /, typed);
  }
  assert.equal(writePolynomial([-1n, 1n, 0n, -12n]), "−12x³ + x − 1");
  assert.equal(writePolynomial([0n, 0n]), "0");
  assert.match(writePolynomial(Array(1002).fill(1n)), /x² … and 2 more terms$/);
});

test("with WebGPU, by keyboard alone", SLOW, async (t) => {
  await withWebGpu.defaultBrowserContext().overridePermissions(origin, ["clipboard-read", "clipboard-sanitized-write"]);
  const page = await openPage(t, withWebGpu, { width: 1100, height: 800 });
  assert.match(await textOf(page, "adapter"), /swiftshader.*software adapter/i);
  assert.equal(await textOf(page, "product"), "x⁴ + x³ − 2x² − 3x − 3");
  const tabTo = async (id) => {
    for (let presses = 0; (await focused(page)) !== id; presses++) {
      assert.ok(presses < 20, `Tab does not reach ${id}`);
      await page.keyboard.press("Tab");
    }
  };

  await tabTo("backend");
  await page.keyboard.press("ArrowDown");
  const [note, product] = await multiply(page, { a: "1 2", b: "4x + 3", modulus: "7" });
  assert.equal(product, "x² + 3x + 3");
  assert.match(note, /ran on the GPU/);

  await tabTo("selftest");
  await page.keyboard.press("Enter");
  assert.equal(await until(page, "selftest-status", /passed|Failed/), "All 18 checks passed, on the CPU and the GPU.");

  await tabTo("benchmark");
  await page.evaluate(() => {
    window.longest = 0;
    new PerformanceObserver((list) => {
      window.longest = Math.max(window.longest, ...list.getEntries().map((task) => task.duration));
    }).observe({ type: "longtask" });
  });
  await page.keyboard.press("Space");
  await until(page, "benchmark-status", /size 8 of 13|Failed/);
  assert.equal(await focused(page), "stop");
  await page.keyboard.press("Enter");
  await until(page, "benchmark-status", /Stopped/);
  assert.equal(await focused(page), "benchmark");
  const rows = await page.$eval("#progress", (progress) => progress.value);
  assert.ok(rows >= 7 && rows < 13);
  assert.deepEqual([(await page.$$("#chart circle")).length, (await page.$$("#chart rect")).length], [rows, rows]);
  assert.ok((await page.evaluate(() => window.longest)) < 1000, "the page froze");

  await tabTo("copy");
  await page.keyboard.press("Enter");
  await until(page, "copy-status", /Copied/);
  const report = await page.evaluate(() => navigator.clipboard.readText());
  assert.match(report, /swiftshader.*software adapter.*18 checks passed.*Stopped.*\| 2\^16( \| [\d.]+){4} \|/is);
  assert.deepEqual([page.complaints, missing], [[], []]);
  assert.deepEqual(
    page.requested.filter((url) => !url.startsWith(origin)),
    [],
  );
  await screenshot(page, "desktop");
  await page.setViewport({ width: 320, height: 640 });
  await page.emulateMediaFeatures([{ name: "prefers-color-scheme", value: "dark" }]);
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 320);
  await screenshot(page, "phone-dark");
});

test("with no WebGPU, on a phone", async (t) => {
  const page = await openPage(t, withoutWebGpu, { width: 360, height: 740, isMobile: true, hasTouch: true });
  assert.match(await textOf(page, "adapter"), /no WebGPU adapter/);

  const [complaint] = await multiply(page, { a: "<img src=x onerror=alert(1)>" });
  assert.match(complaint, /first polynomial cannot be read from “<img src=x/);
  assert.equal(await page.$("img"), null);
  assert.match((await multiply(page, { a: "x", modulus: "0" }))[0], /modulus must be/);
  assert.equal((await multiply(page, { a: `1${"0".repeat(60)}x`, b: "-1", modulus: "" }))[1], `−1${"0".repeat(60)}x`);

  await page.tap("#selftest");
  assert.equal(await until(page, "selftest-status", /passed|Failed/), "All 9 checks passed, on the CPU only.");
  await page.select("#largest", "14");
  await page.tap("#benchmark");
  assert.equal(await until(page, "benchmark-status", /Finished|Failed/), "Finished.");
  assert.match(await textOf(page, "report"), /no WebGPU.*\| 2\^14 \| [\d.]+ \| - \| - \| - \|/s);
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360);
  await screenshot(page, "phone");
});

test("the self-test fails on a GPU that computes nothing", SLOW, async (t) => {
  const checks = await (await open(t, withWebGpu)).evaluate(async () => {
    (await import("/tests/faults.js")).FAULTS.skippedKernels();
    const checks = [];
    await (await import("/dist/page/selftest.js")).selftest((check) => checks.push(check));
    return checks;
  });
  assert.equal(checks.length, 18);
  for (const { backend, failure } of checks) assert.equal(Boolean(failure), backend === "gpu");
});
