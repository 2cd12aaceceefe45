// In a process of its own: prints how many bytes one thumbnail adds to the peak resident size.

import { readFileSync } from 'node:fs';
import { THUMBNAILERS } from './thumbnailers.mjs';

const [name, path] = process.argv.slice(2);
const [run, file] = [await THUMBNAILERS[name](), readFileSync(path)];
// Loading the code is no part of the picture's cost.
await run(readFileSync(new URL('../../tests/fixtures/still.avif', import.meta.url)));
const before = process.memoryUsage.rss();
await run(file);
// Linux carries `maxRSS` over from the parent, so its own record is read where there is one.
const status = process.platform === 'linux' ? readFileSync('/proc/self/status', 'utf8') : '';
const peakKiB = Number(/VmHWM:\s*(\d+)/.exec(status)?.[1] ?? process.resourceUsage().maxRSS);
console.log(String(1024 * peakKiB - before));
