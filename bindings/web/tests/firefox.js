import assert from "node:assert/strict";
import test from "node:test";
import { launch, open } from "./support.js";

const firefox = await launch(process.env.FIREFOX ?? "firefox-esr", {
  browser: "firefox",
  extraPrefsFirefox: { "dom.webgpu.enabled": true, "gfx.webgpu.ignore-blocklist": true },
});

test("the package is right on the GPU", async (t) => {
  const run = async () => (await import("/tests/cases.js")).runCases(await import("/package/polymul.js"), "gpu");
  assert.deepEqual(await (await open(t, firefox)).evaluate(run), ["gpu"]);
});

test("transforms in wide fields are right on the GPU", async (t) => {
  const run = async () =>
    (await import("/tests/transforms.js")).runTransforms(await import("/package/polymul.js"), "gpu");
  assert.deepEqual(await (await open(t, firefox)).evaluate(run), ["gpu"]);
});

test("the page's self-test passes on both backends", async (t) => {
  const checks = await (await open(t, firefox)).evaluate(async () => {
    const checks = [];
    await (await import("/dist/page/selftest.js")).selftest((check) => checks.push(check));
    return checks;
  });
  assert.equal(checks.filter(({ backend }) => backend === "gpu").length, 9);
  assert.deepEqual(
    checks.filter(({ failure }) => failure),
    [],
  );
});
