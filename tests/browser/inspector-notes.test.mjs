// The inspector's browser notes, held against what Chromium and Firefox do with the same files.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { decode, open } from 'avifill';
import { inspect, verdict } from 'avifill/inspect';
import { browserCases } from '../inspect/browser-cases.mjs';
import '../inspect/container-rules.mjs';
import '../inspect/item-rules.mjs';
import { cases, colour, only } from '../inspect/rule-cases.mjs';
import '../inspect/track-rules.mjs';
import { flat } from '../support/av1.mjs';
import { box, clap, nclx } from '../support/boxes.mjs';
import { manifest, needsCorpus, readCorpus } from '../support/corpus.mjs';
import { auxiliary, image } from '../support/files.mjs';
import { pixelAt } from '../support/pixels.mjs';
import { nativeOutcomes } from './native-outcomes.mjs';
import { inBrowsers } from './pages.mjs';

const ruleCases = cases.flatMap(({ name, sound, broken }) =>
  [sound, ...broken]
    .map((each, index) => ({ name: `${name}, file ${index}`, file: [each].flat()[0] }))
    .filter(({ file }) => file instanceof Uint8Array),
);

/** Files that both browsers have the means to show, as they are meant or otherwise. */
function shownCases() {
  const SIZE = { width: 64, height: 64 };
  const [tint, deepTint] = [
    flat([120, 90, 170], SIZE),
    flat([120, 480, 560], { ...SIZE, depth: 10 }),
  ];
  const corner = clap(colour, [0, 0, 32, 32]);
  const withAlpha = (level, full) =>
    only(image(1, tint), auxiliary(2, flat([level], { ...SIZE, full }), 1));
  const cropped = (crop) => only(image(1, tint, { properties: [crop] }));
  return {
    'a crop in the corner': cropped(corner),
    'a crop in the middle': cropped(clap(colour, [16, 16, 32, 32])),
    'an optional crop': cropped(box('clap', corner.parts)),
    'opaque alpha': withAlpha(255, true),
    'opaque alpha in limited range': withAlpha(235, false),
    'YCgCo-Re': only(image(1, deepTint, { colr: nclx(1, 13, 16) })),
    ...Object.fromEntries(
      [0, 1, 6, 8, 9, 14].map((matrix) => [
        `matrix ${matrix}`,
        only(image(1, tint, { colr: nclx(1, 13, matrix) })),
      ]),
    ),
  };
}

let corpus;
const reports = new Map();
/** The notes of one effect for one browser. Each file is inspected once. */
async function notesOn(file, { name }, effect) {
  if (!reports.has(file)) reports.set(file, (await inspect(file)).browserNotes);
  const isOurs = (note) => note.browser.toLowerCase().startsWith(name) && note.effect === effect;
  return reports.get(file).filter(isOurs);
}

/** The report cannot see inside a tile. For such damage, the verdict must not promise a picture. */
async function isNotPromised(file, { name }) {
  const [report, opened] = [await inspect(file), open(file)];
  const { browsers } = await verdict(report, opened);
  (await opened.catch(() => {}))?.close();
  return browsers[name].outcome === 'unknown';
}

inBrowsers(['chromium', 'firefox'], (browser) => {
  /** A line for each file that the browser shows despite a note, or refuses without one. */
  async function disagreements(files, isExcused = () => false) {
    const outcomes = await nativeOutcomes(
      browser,
      files.map(({ file }) => file),
    );
    const lines = [];
    for (const [index, { name, file }] of files.entries()) {
      const [note] = await notesOn(file, browser, 'refused');
      if (outcomes[index].isShown && note) lines.push(`${name} shows, but: ${note.message}`);
      else if (!outcomes[index].isShown && !note && !(await isExcused(file, browser)))
        lines.push(`${name} is refused, and has no note`);
    }
    const refused = outcomes.filter(({ isShown }) => !isShown).length;
    assert.ok(refused > files.length / 10 && refused < files.length / 2, `${refused} are refused`);
    return lines;
  }

  test('of the files that we make, those that it refuses have a note, and no others', async () => {
    assert.deepEqual(await disagreements([...ruleCases, ...browserCases], isNotPromised), []);
  });

  test('the same holds over the corpus', needsCorpus, async () => {
    corpus ??= manifest.map(({ path }) => ({ name: path, file: readCorpus(path) }));
    assert.deepEqual(await disagreements(corpus), []);
  });

  test('a picture of another size or colour has a note that it differs, and no other has', async () => {
    const files = Object.entries(shownCases());
    const outcomes = await nativeOutcomes(
      browser,
      files.map(([, file]) => file),
    );
    const [seen, noted] = [[], []];
    for (const [index, [name, file]] of files.entries()) {
      const { isShown, size, middle } = outcomes[index];
      if (!isShown) continue;
      const meant = await decode(file);
      const isOff = pixelAt(meant, 9, 9).some((level, at) => Math.abs(level - middle[at]) > 4);
      if (isOff || size[0] !== meant.width) seen.push(name);
      if ((await notesOn(file, browser, 'differs')).length > 0) noted.push(name);
    }
    assert.deepEqual(noted, seen);
    assert.notDeepEqual(seen, []);
  });
});
