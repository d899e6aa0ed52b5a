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

/** The options of a test that compiles many shaders, each of which takes SwiftShader seconds. */
export const SLOW = { skip: !process.env.POLYMUL_THOROUGH && "it needs POLYMUL_THOROUGH=1" };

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

after(() => {
  server.close();
  server.closeAllConnections();
});

/** A browser that closes after the last test. `program` is found on the PATH. */
export async function launch(program, options) {
  const executablePath = execFileSync("which", [program], { encoding: "utf8" }).trim();
  const browser = await puppeteer.launch({ executablePath, protocolTimeout: 600_000, ...options });
  after(() => browser.close());
  return browser;
}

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
