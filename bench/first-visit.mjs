// The polyfill beside Chromium's own AVIF decoder. Arguments name the sections to run.

import { animation, firstDecode, image } from './first-visit/loaded.mjs';
import { everything, photographs, sixFiles } from './first-visit/page.mjs';
import { machine } from './report.mjs';
import { exitWithoutCorpus } from './without-corpus.mjs';

exitWithoutCorpus('first-visit');

const SECTIONS = { photographs, sixFiles, everything, image, firstDecode, animation };
const chosen = process.argv.slice(2);

console.log(`## A first visit\n\nIn Chromium on ${machine()}.\n`);
for (const [name, section] of Object.entries(SECTIONS)) {
  if (chosen.length === 0 || chosen.includes(name)) await section();
}
