import { launch } from "./support.js";

function chromium(flags) {
  // Chromium will not start as root with its sandbox.
  const args = [...(process.getuid() === 0 ? ["--no-sandbox"] : []), "--disable-component-update", ...flags];
  return launch(process.env.CHROMIUM ?? "chromium", { args });
}

export const withWebGpu = await chromium([
  "--enable-unsafe-webgpu",
  "--use-webgpu-adapter=swiftshader",
  "--enable-features=Vulkan",
]);
export const withoutWebGpu = await chromium(["--disable-gpu", "--disable-features=WebGPU,WebGPUService"]);
