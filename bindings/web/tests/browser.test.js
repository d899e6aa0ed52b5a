import assert from "node:assert/strict";
import test from "node:test";
import { withoutWebGpu, withWebGpu } from "./chromium.js";
import { peersResults } from "./ffjavascript.js";
import { open, SLOW } from "./support.js";

const ON_GPU = "gpu: this backend was asked for";

const inPage = async (backend) =>
  (await import("/tests/cases.js")).runCases(await import("/package/polymul.js"), backend);

function inWorker(backend) {
  const worker = new Worker("/tests/in-worker.js", { type: "module" });
  worker.postMessage(backend);
  return new Promise((resolve) => Object.assign(worker, { onmessage: ({ data }) => resolve(data), onerror: resolve }));
}

for (const [run, options] of [[inPage, SLOW], [inWorker]]) {
  test(`${run.name}: the GPU is right`, options, async (t) => {
    const page = await open(t, withWebGpu);
    assert.deepEqual(await page.evaluate(run, "gpu"), ["gpu"]);
    assert.deepEqual(page.complaints, []);
  });

  test(`${run.name}: auto is right with no WebGPU`, async (t) => {
    assert.deepEqual(await (await open(t, withoutWebGpu)).evaluate(run, "auto"), ["cpu"]);
  });
}

test("transforms on the GPU are right, and agree with ffjavascript", SLOW, async (t) => {
  const page = await open(t, withWebGpu);
  await page.evaluate(async () => void (await import("/tests/faults.js")));
  const peers = await peersResults(6);
  const asText = peers.map(({ options, shift, values }) => [
    [options.modulus, options.root, shift].map(String),
    [...values],
  ]);
  const [places, results] = await page.evaluate(async (asText) => {
    const polymul = await import("/package/polymul.js");
    const places = await (await import("/tests/transforms.js")).runTransforms(polymul, "gpu");
    const results = [];
    for (const [numbers, bytes] of asText) {
      const [[modulus, root, shift], values] = [numbers.map(BigInt), Uint8Array.from(bytes)];
      const options = { modulus, root, backend: "gpu" };
      const calls = [
        polymul.ntt(values, options),
        polymul.intt(values, options),
        polymul.toCoset(values, { ...options, shift }),
      ];
      results.push((await Promise.all(calls)).map((result) => [...result]));
    }
    return [places, results];
  }, asText);
  assert.deepEqual([places, page.complaints], [["gpu"], []]);
  assert.deepEqual(
    results,
    peers.map(({ ntt, intt, toCoset }) => [[...ntt], [...intt], [...toCoset]]),
  );
  // The algebra's blocking calls cannot reach a browser's GPU, so only transforms run the kernels of its scripts there.
  const kernels = await page.evaluate(async () => [...(await import("/tests/faults.js")).dispatched]);
  const missed = ["combine", "short_product", "join", "sums"].filter((name) => !kernels.includes(name));
  assert.deepEqual(missed, []);
});

test("a browser that has never heard of WebGPU refuses only the gpu backend", async (t) => {
  const page = await open(t, withoutWebGpu);
  await page.evaluate(() => delete Navigator.prototype.gpu);
  assert.deepEqual(await page.evaluate(inPage, "auto"), ["cpu"]);
  await assert.rejects(page.evaluate(inPage, "gpu"), /no GPU adapter.*WebGPU/);
});

test("a report from the GPU is verified and timed, and the adapter is named", async (t) => {
  const [report, adapter] = await (await open(t, withWebGpu)).evaluate(async () => {
    const { adapter, multiplyMod } = await import("/package/polymul.js");
    const [a, reports] = [new Uint32Array(40000).fill(5), []];
    await multiplyMod(a, a, 998244353, { backend: "gpu", profile: true, onReport: (report) => reports.push(report) });
    return [reports[0], await adapter()];
  });
  assert.ok(report.backend === "gpu" && report.verified, JSON.stringify(report));
  assert.ok(0 < report.kernelTime && report.kernelTime < report.deviceTime, JSON.stringify(report));
  assert.match(adapter.name, /swiftshader/i);
  assert.equal(adapter.isSoftware, true);
});

test("the CRT, the carries and the check run at downlevel limits", SLOW, async (t) => {
  const page = await open(t, withWebGpu);
  const [places, agreements, sources] = await page.evaluate(async () => {
    const sources = (await import("/tests/faults.js")).passForDownlevel();
    const [{ multiplyBigInt, multiplyMod }, places] = [await import("/package/polymul.js"), []];
    const options = { backend: "gpu", onReport: (report) => places.push([report.backend, report.verified]) };
    const [x, y, modulus] = [3n ** 90000n, 7n ** 50000n, 2n ** 64n - 59n];
    // The square of -1 - x - x² - ... counts up and then down.
    const minusOnes = new BigUint64Array(3000).fill(modulus - 1n);
    const square = await multiplyMod(minusOnes, minusOnes.slice(), modulus, options);
    const counts = square.every((value, degree) => value === BigInt(Math.min(degree + 1, 5999 - degree)));
    return [places, [square.length === 5999 && counts, (await multiplyBigInt(x, y, options)) === x * y], sources];
  });
  assert.deepEqual(places, Array(2).fill(["gpu", true]));
  assert.deepEqual([agreements, page.complaints], [[true, true], []]);
  const tileLogs = [...sources.join().matchAll(/const TILE_LOG\b[^=]*= *(\d+)/g)].map(([, log]) => Number(log));
  assert.equal(Math.max(...tileLogs), 11);
});

test("auto leaves a software adapter alone", async (t) => {
  const page = await open(t, withWebGpu);
  assert.match(
    await page.evaluate(async () => (await import("/tests/faults.js")).multiplyOn("auto")),
    /^cpu: .*software/,
  );
});

/** The outcomes of three products: before the fault, under it, and after it. */
async function aroundFault(backend, name) {
  const { FAULTS, multiplyOn, passForHardware } = await import("/tests/faults.js");
  passForHardware();
  // Only a first call makes shaders and buffers, and `auto` would learn from one that this GPU is slow.
  const isCold = ["brokenShader", "refusedMapping"].includes(name) || backend === "auto";
  const before = isCold ? await (await import("/package/polymul.js")).adapter() : await multiplyOn(backend);
  const end = FAULTS[name]();
  let under = await multiplyOn(backend);
  // With no pause of its own, this loop also shows that a set-up goes on between calls.
  for (const start = Date.now(); /being set up/.test(under) && Date.now() - start < 240000; ) {
    under = await multiplyOn(backend);
  }
  end?.();
  return [before, under, await multiplyOn(backend)];
}

for (const [name, message, options] of [
  ["lostBetweenCalls", /device was lost/, SLOW],
  ["lostInACall", /device was lost/],
  ["skippedKernels", /failed verification/, SLOW],
  ["invalidCall", /driver failed: .*exceeds/, SLOW],
  ["brokenShader", /driver failed: .*WGSL/],
]) {
  test(`${name}: gpu rejects, and auto is right on the CPU`, options, async (t) => {
    const [, under, later] = await (await open(t, withWebGpu)).evaluate(aroundFault, "gpu", name);
    assert.match(under, message);
    if (name !== "brokenShader") assert.equal(later, ON_GPU);

    const [, ...onAuto] = await (await open(t, withWebGpu)).evaluate(aroundFault, "auto", name);
    assert.deepEqual(onAuto, ["cpu: the GPU failed", "cpu: the GPU failed"]);
  });
}

test("a passing shortage of memory does no harm", async (t) => {
  const page = await open(t, withWebGpu);
  for (const name of ["refusedMapping", "outOfMemoryOnce"]) {
    const [, ...outcomes] = await page.evaluate(aroundFault, "gpu", name);
    assert.deepEqual(outcomes, [ON_GPU, ON_GPU]);
  }
});

test("large products leave no more than the idle budget undestroyed", SLOW, async (t) => {
  const BUDGET = 256 * 2 ** 20;
  const [places, made, left] = await (await open(t, withWebGpu)).evaluate(async () => {
    const [{ left, made, multiplyOn }, places] = [await import("/tests/faults.js"), []];
    for (const length of [1.6e6, 2.09e6, 3.2e6, 4.19e6]) places.push(await multiplyOn("gpu", length));
    return [places, made, left()];
  });
  assert.deepEqual(places, Array(4).fill(ON_GPU));
  assert.ok(made.bytes > BUDGET && left.bytes <= (BUDGET * 3) / 4, JSON.stringify({ made, left }));
});

test("a device that fails gets one warning, and is destroyed with all its buffers", async (t) => {
  const page = await open(t, withWebGpu);
  await page.evaluate(aroundFault, "auto", "skippedKernels");
  assert.equal(page.complaints.length, 1);
  assert.match(page.complaints[0], /^polymul: using the CPU instead of the GPU: .*failed verification/);
  assert.deepEqual(await page.evaluate(async () => (await import("/tests/faults.js")).left()), {
    bytes: 0,
    devices: 0,
  });
});

for (const name of ["throwingWrite", "throwingEncoder"]) {
  test(`${name}: every call rejects, and none hangs`, async (t) => {
    const [before, ...later] = await (await open(t, withWebGpu)).evaluate(aroundFault, "gpu", name);
    assert.equal(before, ON_GPU);
    for (const outcome of later) assert.match(outcome, /polymul has stopped.*injected/s);
  });
}

for (const [name, fault, options] of [
  ["blocking_calls_use_the_cpu_or_fail"],
  ["a_prepared_batch_runs_on_the_hosts_device", undefined, SLOW],
  ["a_silent_device_times_out", "neverMaps"],
  ["a_recording_outlives_its_multiplier", undefined, SLOW],
  ["apples_gpu_gets_its_tuning", "onApple"],
]) {
  test(`Rust: ${name}`, options, async (t) => {
    const run = async (name, fault) => {
      const [rust, { FAULTS }] = [await import("/rust/core.js"), await import("/tests/faults.js")];
      await rust.default();
      FAULTS[fault]?.();
      const panic = new Promise((resolve) => addEventListener("error", (event) => resolve(event.message)));
      return Promise.race([panic, rust[name]().then(() => "passed")]);
    };
    assert.equal(await (await open(t, withWebGpu)).evaluate(run, name, fault), "passed");
  });
}
