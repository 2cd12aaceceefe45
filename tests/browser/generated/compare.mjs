// Runs plans natively and through the polyfill, and cuts down one on which they disagree.

import { isDeepStrictEqual } from 'node:util';
import { SCRIPT } from '../pages.mjs';
import { ROUNDS } from './page.mjs';
import { openStage } from './stage.mjs';

export const AT_ONCE = 12;
/** Nothing tells when a background has been painted. So pages have this long to come to agree. */
const PATIENCE_MS = Number(process.env.AGREEMENT_PATIENCE_MS ?? 20_000);

export async function openComparison() {
  const stages = [await openStage('chromium', ''), await openStage('chromium-no-avif', SCRIPT)];
  const inBoth = (action) => Promise.all(stages.map(action));

  /** For each plan: how many cells showed a picture natively, and the first `difference`, if any. */
  async function compare(plans, patience = PATIENCE_MS) {
    const results = plans.map(() => ({ pictures: 0 }));
    await inBoth((stage) => stage.show(plans));
    for (let round = 0; round <= ROUNDS; round++) {
      if (round > 0) await inBoth((stage) => stage.change(round));
      const deadline = Date.now() + patience;
      let [native, ours, open] = [];
      for (let looks = 0; looks < 2 || Date.now() < deadline; looks++) {
        [native, ours] = await inBoth((stage) => stage.observe());
        open = results.filter(
          ({ difference }, index) => !difference && !isDeepStrictEqual(native[index], ours[index]),
        );
        if (open.length === 0) break;
      }
      for (const [index, result] of results.entries()) {
        result.pictures += native[index].colors.filter(
          (color) => color !== '255,255,255,255',
        ).length;
        if (open.includes(result))
          result.difference = { round, ...differenceOf(native[index], ours[index]) };
      }
    }
    return results;
  }

  /** Leaves items out of a failing plan for as long as it still fails. */
  async function shrink(plan, difference) {
    for (let size = plan.length >> 1; size >= 1;) {
      const starts = Array.from({ length: Math.ceil(plan.length / size) }, (_, i) => i * size);
      const smaller = starts.map((start) => plan.toSpliced(start, size));
      let found = -1;
      for (let first = 0; first < smaller.length && found < 0; first += AT_ONCE) {
        const results = await compare(smaller.slice(first, first + AT_ONCE), PATIENCE_MS / 10);
        const index = results.findIndex((result) => result.difference);
        if (index >= 0) [found, difference] = [first + index, results[index].difference];
      }
      if (found >= 0) plan = smaller[found];
      size = Math.min(found >= 0 ? size : size >> 1, plan.length - 1);
    }
    return { plan, difference };
  }

  return { compare, shrink, close: () => inBoth((stage) => stage.close()) };
}

/** The parts of two values that differ, by their paths. */
function differenceOf(native, ours, path = '') {
  if (isDeepStrictEqual(native, ours)) return {};
  const isList = (value) => Array.isArray(value) && value.every((item) => typeof item === 'string');
  const goesDeeper = [native, ours].every((value) => typeof value === 'object' && value);
  if (!goesDeeper || (isList(native) && native.length !== ours.length))
    return { [path]: { native, ours } };
  const keys = new Set([...Object.keys(native), ...Object.keys(ours)]);
  return Object.assign(
    {},
    ...[...keys].map((key) => differenceOf(native[key], ours[key], `${path}/${key}`)),
  );
}
