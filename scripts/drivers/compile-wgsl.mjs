// @ts-check
// Compiles exported shader variants with Tint, Chrome's WGSL compiler, on Dawn's null backend.
// Usage: node compile-wgsl.mjs WEBGPU_PACKAGE VARIANTS_FOLDER
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';

/** @type {string[]} */
const [packageFolder, folder] = process.argv.slice(2);
/** @type {{ create: (options: string[]) => GPU }} */
const dawn = await import(pathToFileURL(join(packageFolder, 'index.js')).href);
/** @type {GPU} */
const gpu = dawn.create(['backend=null']);
/** @type {GPUAdapter | null} */
const adapter = await gpu.requestAdapter();
if (adapter === null) throw new Error('Dawn has no null adapter');
/** @type {GPUDevice} */
const device = await adapter.requestDevice();

/**
 * @param {string[]} variant one line of variants.tsv
 * @returns {Promise<boolean>} whether it compiled with no error and no warning
 */
async function compiles([number, entryPoint, , name]) {
  device.pushErrorScope('validation');
  const module = device.createShaderModule({ code: readFileSync(join(folder, `${number}.wgsl`), 'utf8') });
  device.createComputePipeline({ layout: 'auto', compute: { module, entryPoint } });
  const problems = [await device.popErrorScope(), ...(await module.getCompilationInfo()).messages];
  for (const problem of problems) if (problem) console.error(`${name}: ${problem.message}`);
  return problems.every((problem) => !problem);
}

/** @type {string[][]} Standard WGSL has no 64-bit integers, so those variants are left out. */
const variants = readFileSync(join(folder, 'variants.tsv'), 'utf8')
  .trim()
  .split('\n')
  .map((line) => line.split('\t'))
  .filter((variant) => variant[2] === 'false');
/** @type {number} */
let passed = 0;
for (const variant of variants) passed += Number(await compiles(variant));
console.log(`Tint compiled ${passed} of ${variants.length} variants`);
// This also keeps `gpu` alive to the end; Dawn crashes if it is collected while a device is in use.
process.exit(gpu && passed > 0 && passed === variants.length ? 0 : 1);
