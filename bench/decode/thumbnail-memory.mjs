// In a process of its own: prints how many bytes one thumbnail adds to the peak resident size.

import { readFileSync } from 'node:fs';
import { peakResidentBytes } from '../processes.mjs';
import { THUMBNAILERS } from './thumbnailers.mjs';

const [name, path] = process.argv.slice(2);
const [run, file] = [await THUMBNAILERS[name](), readFileSync(path)];
// Loading the code is no part of the picture's cost.
await run(readFileSync(new URL('../../tests/fixtures/still.avif', import.meta.url)));
const before = process.memoryUsage.rss();
await run(file);
console.log(String(peakResidentBytes() - before));
