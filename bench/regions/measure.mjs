// In a process of its own: decodes one file with some options, and prints what that took as JSON.

import { decode } from 'avifill';
import { peakResidentBytes } from '../processes.mjs';

const [path, options] = process.argv.slice(2);
// Loading and optimising the code is no part of the region's cost.
for (let count = 0; count < 5; count++) {
  await decode(path, { region: { x: 0, y: 0, width: 64, height: 1000 } });
}
const [before, start] = [process.memoryUsage.rss(), performance.now()];
let bytes = 0;
await decode(path, { ...JSON.parse(options), onProgress: (loaded) => (bytes = loaded) });
const ms = performance.now() - start;
console.log(JSON.stringify({ ms, bytes, mebibytes: (peakResidentBytes() - before) / 2 ** 20 }));
