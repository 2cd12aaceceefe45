// Decoding speed, size and memory, as Markdown. With arguments, only the sections named.

import { browsers } from './decode/browsers.mjs';
import { coldStart, sizes } from './decode/download.mjs';
import { memory, scaling } from './decode/large.mjs';
import { resize } from './decode/resize.mjs';
import { colour, photographs, sequence } from './decode/speed.mjs';
import { workers } from './decode/workers.mjs';
import { machine } from './report.mjs';
import { HAS_CORPUS, sayNotRun } from './without-corpus.mjs';

const SECTIONS = {
  photographs,
  sequence,
  workers,
  colour,
  sizes,
  coldStart,
  memory,
  scaling,
  resize,
  browsers,
};
const WITHOUT_CORPUS = ['photographs', 'sizes', 'browsers'];

const wanted = process.argv.slice(2);
const unknown = wanted.find((name) => !Object.hasOwn(SECTIONS, name));
if (unknown) throw new Error(`${unknown} is not one of ${Object.keys(SECTIONS).join(', ')}`);

console.log(`## Decoding\n\nNode ${process.versions.node} on ${machine()}.\n`);
const leftOut = [];
for (const [name, print] of Object.entries(SECTIONS)) {
  if (wanted.length > 0 && !wanted.includes(name)) continue;
  if (HAS_CORPUS || WITHOUT_CORPUS.includes(name)) await print();
  else leftOut.push(`\`${name}\``);
}
if (leftOut.length > 0) sayNotRun(leftOut.join(', '));
