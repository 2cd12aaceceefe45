// In a process of its own: loads one contender, decodes one file, and prints what that took.

import { readFileSync } from 'node:fs';
import { CONTENDERS } from './contenders.mjs';

const [name, path] = process.argv.slice(2);
const file = readFileSync(path);

/** @type {{ memory: WebAssembly.Memory, before: number }[]} */
const heaps = [];
const { instantiate } = WebAssembly;
Object.assign(WebAssembly, {
  /** @param {[any, any]} args */
  async instantiate(...args) {
    const result = /** @type {any} */ (await instantiate(...args));
    const exports = Object.values((result.instance ?? result).exports);
    const memory = exports.find((value) => value instanceof WebAssembly.Memory);
    if (memory) heaps.push({ memory, before: memory.buffer.byteLength });
    return result;
  },
});

const start = performance.now();
const decode = await CONTENDERS[name].load();
await decode(file);
const time = performance.now() - start;
const heap = heaps.at(-1);
console.log(JSON.stringify({ time, growth: heap && heap.memory.buffer.byteLength - heap.before }));
