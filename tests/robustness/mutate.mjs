// Seeded damage to the seed files, run through a wasm build by way of the public API.

import { createHash } from 'node:crypto';
import { AvifError, open } from 'avifill';
import { trickleOf } from '../support/async.mjs';
import { seeded } from '../support/av1.mjs';
import { BUILDS, useBuild } from '../support/builds.mjs';

export const ORDINARY_SEEDS = ['plain', 'tiles', 'screen', 'alpha', 'metadata', 'extents'];
const EXTREMES = [0, 1, 2, 0x7f, 0x80, 0xff];
/** Keeps a damaged size from making the run slow; the limits have tests of their own. */
export const MAX_PIXELS = 1 << 18;
export const MAX_PICTURES = 16;
const limits = { maxPixels: MAX_PIXELS };

/** Case `number`: a seed with a few changes, and the options to decode it with. */
export function mutant(seeds, number) {
  const random = seeded(number);
  const below = (count) => Math.floor(random() * count);
  const pick = (list) => list[below(list.length)];
  const [name, seed] = pick(Object.entries(seeds));
  let source = Buffer.from(seed);
  // Half of the cases leave the boxes alone, so that the damage reaches the AV1 decoder.
  const from = random() < 0.5 ? source.indexOf('mdat') + 4 : 0;
  for (let changes = 1 + below(3); changes > 0; changes--) {
    // Headers are short but matter most.
    const at = from + below(Math.min(source.length - from, random() < 0.3 ? 48 : Infinity));
    pick([
      () => (source[at] ^= 1 << below(8)),
      () => (source[at] ^= 1 << below(8)),
      () => (source[at] = below(256)),
      () => source.fill(pick(EXTREMES), at, Math.min(source.length, at + 1 + below(4))),
      () => source.copy(source, at, below(source.length), undefined),
    ])();
  }
  if (random() < 0.05) source = source.subarray(0, below(source.length));
  const options = {
    format: pick(['rgba8', 'rgba8', 'planes', 'rgba16', 'rgbaFloat']),
    headroom: pick([0, 1]),
    colorSpace: pick(['srgb', 'display-p3', 'source']),
  };
  return { name, source, options, method: pick(['frames', 'refinements']) };
}

/**
 * A hash of all that the file gives, ended by the code of its error if there is one. Which partial
 * pictures come depends on when the bytes do, so `finishedOnly` leaves them out.
 */
async function outcome({ source, options, method }, finishedOnly = false) {
  const digest = createHash('sha1');
  let file;
  try {
    file = await open(source);
    let count = 0;
    for await (const picture of file[method](options)) {
      if (finishedOnly && !picture.complete) continue;
      for (const part of Object.values(picture))
        digest.update(ArrayBuffer.isView(part) ? part : String(part));
      if (++count === MAX_PICTURES) break;
    }
    // `info` may say more when more bytes happen to be there.
    if (!finishedOnly)
      digest.update(JSON.stringify([file.info, Object.keys(await file.metadata())]));
    return `${digest.digest('hex')} decoded`;
  } catch (error) {
    return error instanceof AvifError && error.code !== 'internal'
      ? `${digest.digest('hex')} ${error.code}`
      : `FAULT ${error}`;
  } finally {
    file?.close();
  }
}

/** Runs cases `first` up to `end` through every build. Gives the tally of outcomes, and what went wrong. */
export async function runMutants(seeds, first, end) {
  const cases = Array.from({ length: end - first }, (_, index) => mutant(seeds, first + index));
  const outcomes = {};
  for (const [place, build] of BUILDS.entries()) {
    outcomes[build] = [];
    // Some builds go backwards: a picture that depended on an earlier one would then differ.
    const order = place % 2 ? [...cases.keys()].reverse() : cases.keys();
    useBuild(build, { limits });
    for (const index of order) {
      if (build.startsWith('small')) {
        // The others would go straight to the complete decoder.
        if (!ORDINARY_SEEDS.includes(cases[index].name)) continue;
        // An engine that has the complete decoder no longer uses the small one.
        useBuild(build, { limits });
      }
      outcomes[build][index] = await outcome(cases[index]);
    }
  }
  const [tally, faults] = [{}, []];
  outcomes.simd.forEach((result, index) => {
    const code = result.split(' ')[1];
    tally[code] = (tally[code] ?? 0) + 1;
    if (
      result.startsWith('FAULT') ||
      BUILDS.some((build) => (outcomes[build][index] ?? result) !== result)
    ) {
      const all = BUILDS.map((build) => `${build} ${outcomes[build][index]}`);
      faults.push(`case ${first + index} (${cases[index].name}): ${all.join('; ')}`);
    }
  });
  return { tally, faults };
}

/** The cases from `first` up to `end` that end differently when they arrive in random pieces. */
export async function runInPieces(seeds, first, end, build) {
  const faults = [];
  useBuild(build, { limits });
  for (let number = first; number < end; number++) {
    const [whole, random] = [mutant(seeds, number), seeded(~number)];
    const longest = [10, 100, 1000][number % 3];
    const source = trickleOf(whole.source, () => 1 + Math.floor(random() * longest));
    const results = [await outcome(whole, true), await outcome({ ...whole, source }, true)];
    if (results[0] !== results[1]) faults.push(`case ${number} (${whole.name}): ${results}`);
  }
  return faults;
}
