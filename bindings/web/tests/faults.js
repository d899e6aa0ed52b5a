// Runs in a page, watches WebGPU, and makes it misbehave.

import { multiplyMod } from "/package/polymul.js";
import { agrees, P, randomWords } from "./cases.js";

function wrap(prototype, name, replacement) {
  const original = prototype[name];
  prototype[name] = function (...given) {
    return replacement.call(this, original.bind(this), ...given);
  };
  return () => Object.assign(prototype, { [name]: original });
}

const devices = [];
wrap(GPUAdapter.prototype, "requestDevice", async (request, descriptor) => {
  devices.push(await request(descriptor));
  alive.add(devices.at(-1));
  return devices.at(-1);
});

/** The buffers and the devices that have been made and not destroyed. */
const alive = new Set();
wrap(GPUDevice.prototype, "createBuffer", (create, descriptor) => {
  const buffer = create(descriptor);
  alive.add(buffer);
  made.bytes += buffer.size;
  return buffer;
});
for (const prototype of [GPUBuffer.prototype, GPUDevice.prototype]) {
  wrap(prototype, "destroy", function (destroy) {
    alive.delete(this);
    destroy();
  });
}

export const made = { bytes: 0 };

/** The entry point of each kernel that has been dispatched. */
export const dispatched = new Set();
const entryPoints = new WeakMap();
wrap(GPUDevice.prototype, "createComputePipeline", (create, descriptor) => {
  const pipeline = create(descriptor);
  entryPoints.set(pipeline, descriptor.compute.entryPoint);
  return pipeline;
});
wrap(GPUComputePassEncoder.prototype, "setPipeline", (set, pipeline) => {
  dispatched.add(entryPoints.get(pipeline));
  set(pipeline);
});

export const left = () => ({
  bytes: [...alive].reduce((sum, resource) => sum + (resource.size ?? 0), 0),
  devices: devices.filter((device) => alive.has(device)).length,
});

const loseDevices = () => devices.map((device) => device.destroy());

function throwInjected() {
  throw new TypeError("injected");
}

/** Each returns a function that ends the fault, or nothing. */
export const FAULTS = {
  lostBetweenCalls: () => void loseDevices(),
  lostInACall: () =>
    wrap(GPUQueue.prototype, "submit", (submit, buffers) => {
      submit(buffers);
      queueMicrotask(loseDevices);
    }),
  skippedKernels: () => wrap(GPUComputePassEncoder.prototype, "dispatchWorkgroups", () => {}),
  invalidCall: () => wrap(GPUComputePassEncoder.prototype, "dispatchWorkgroups", (dispatch) => dispatch(2 ** 31)),
  brokenShader: () => wrap(GPUDevice.prototype, "createShaderModule", (create) => create({ code: "not wgsl" })),
  onApple() {
    passForHardware();
    Object.defineProperty(GPUAdapterInfo.prototype, "vendor", { get: () => "apple", configurable: true });
  },
  neverMaps: () => wrap(GPUBuffer.prototype, "mapAsync", () => new Promise(() => {})),
  refusedMapping: () =>
    wrap(GPUDevice.prototype, "createBuffer", (create, descriptor) => {
      if (descriptor.mappedAtCreation) throw new RangeError("no room for a mapping");
      return create(descriptor);
    }),
  // wgpu catches the first of these and panics, and does not catch the second.
  throwingWrite: () => wrap(GPUQueue.prototype, "writeBuffer", throwInjected),
  throwingEncoder: () => wrap(GPUDevice.prototype, "createCommandEncoder", throwInjected),
  /** The innermost scope is the one for memory, and the first to be popped. */
  outOfMemoryOnce() {
    const end = wrap(GPUDevice.prototype, "popErrorScope", (pop) => {
      end();
      return pop().then(() => new GPUOutOfMemoryError("injected"));
    });
  },
};

/**
 * A browser grants no less than WebGPU's defaults, so it only claims wgpu's downlevel limits. Of those that shape a
 * kernel, just this one is lower. Returns the source of each shader that is made from then on.
 */
export function passForDownlevel() {
  const sources = [];
  Object.defineProperty(GPUSupportedLimits.prototype, "maxComputeWorkgroupStorageSize", { get: () => 16352 });
  wrap(GPUDevice.prototype, "createShaderModule", (create, descriptor) => {
    sources.push(descriptor.code);
    return create(descriptor);
  });
  return sources;
}

/** `auto` leaves a software adapter alone. */
export function passForHardware() {
  Object.defineProperty(GPUAdapterInfo.prototype, "isFallbackAdapter", { get: () => false, configurable: true });
}

let seed = 0;

/** Says where a new product that is large enough for `auto` ran, or else what went wrong. */
export async function multiplyOn(backend, length = backend === "auto" ? 2 ** 19 : 500) {
  const [a, b] = [randomWords(++seed, length), randomWords(++seed, length)];
  let place;
  const onReport = (report) => {
    place = `${report.backend}: ${report.reason}`;
  };
  try {
    return agrees(a, b, await multiplyMod(a, b, P, { backend, onReport })) ? place : "a wrong result";
  } catch (error) {
    return error instanceof Error ? error.message : "not an Error";
  }
}
