import { execFileSync } from "node:child_process";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { extname, join } from "node:path";
import { after } from "node:test";
import puppeteer from "puppeteer-core";

const TYPES = { ".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".wasm": "application/wasm" };
const FOLDERS = {
  package: join(process.env.INSTALLED, "node_modules/polymul/dist"),
  rust: join(process.env.INSTALLED, "rust"),
  dist: join(import.meta.dirname, "../dist"),
  tests: import.meta.dirname,
};

/** The paths that were asked for and not found. */
export const missing = [];

const server = createServer(async (request, response) => {
  const [, folder, ...path] = new URL(request.url, "http://localhost").pathname.split("/");
  try {
    const body = folder ? await readFile(join(FOLDERS[folder], ...path)) : '<link rel="icon" href="data:,">';
    response.writeHead(200, { "content-type": TYPES[extname(request.url)] ?? "text/html" }).end(body);
  } catch {
    missing.push(request.url);
    response.writeHead(404).end();
  }
});
await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
export const origin = `http://127.0.0.1:${server.address().port}`;

const executablePath = execFileSync("which", [process.env.CHROMIUM ?? "chromium"], { encoding: "utf8" }).trim();

function launch(flags) {
  // Chromium will not start as root with its sandbox.
  const args = [...(process.getuid() === 0 ? ["--no-sandbox"] : []), "--disable-component-update", ...flags];
  return puppeteer.launch({ executablePath, args, protocolTimeout: 600_000 });
}

export const withWebGpu = await launch([
  "--enable-unsafe-webgpu",
  "--use-webgpu-adapter=swiftshader",
  "--enable-features=Vulkan",
]);
export const withoutWebGpu = await launch(["--disable-gpu", "--disable-features=WebGPU,WebGPUService"]);

after(async () => {
  await Promise.all([withWebGpu.close(), withoutWebGpu.close()]);
  server.close();
});

/** A page that closes with the test. `complaints` gathers its uncaught errors and its console's warnings. */
export async function open(t, browser, path = "/") {
  const page = await browser.newPage();
  t.after(() => page.close());
  page.setDefaultTimeout(300_000);
  page.complaints = [];
  page.on("pageerror", (error) => page.complaints.push(String(error)));
  page.on("console", (message) => ["error", "warn"].includes(message.type()) && page.complaints.push(message.text()));
  await page.goto(origin + path);
  return page;
}
