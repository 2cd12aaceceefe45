// Generated pages do the same through the polyfill as with Chromium's own decoder.
// `SEEDS=1-1000` runs more of them.

// scripts/test-tools.mjs installs the programs that a test names: 'chromium' and 'avifenc'.

import assert from 'node:assert/strict';
import { after, before, describe, test } from 'node:test';
import { AT_ONCE, openComparison } from './generated/compare.mjs';
import { withinLimits } from './generated/limits.mjs';
import { changesOf, filesOf, planFor } from './generated/page.mjs';

const planOf = (seed) => withinLimits(planFor(seed));
/** Each of the later ones has a rare combination that is easy to get wrong. */
const SEEDS = (process.env.SEEDS ?? '1-30,415,442,615,679,785,936').split(',').flatMap((range) => {
  const [first, last = first] = range.split('-').map(Number);
  return Array.from({ length: last + 1 - first }, (_, i) => first + i);
});
const isWanted = process.env.BROWSERS?.split(',').includes('chromium-no-avif') ?? true;

describe('generated pages', { skip: !isWanted && 'they run in chromium-no-avif' }, () => {
  let comparison;
  before(async () => (comparison = await openComparison()));
  after(() => comparison.close());

  for (let start = 0; start < SEEDS.length; start += AT_ONCE) {
    const seeds = SEEDS.slice(start, start + AT_ONCE);
    test(`seeds ${seeds[0]} to ${seeds.at(-1)} agree with native`, async () => {
      const results = await comparison.compare(seeds.map(planOf));
      assert.ok(
        results.some(({ pictures }) => pictures > 0),
        'no page shows anything',
      );
      const failing = seeds.filter((_, index) => results[index].difference);
      if (failing.length === 0) return;

      const [seed] = failing;
      const { plan, difference } = await comparison.shrink(
        planOf(seed),
        results[seeds.indexOf(seed)].difference,
      );
      const small = {
        difference,
        files: filesOf(plan, ''),
        changes: [1, 2].map((round) => changesOf(plan, round)),
      };
      assert.fail(
        `seeds ${failing.join(', ')} differ. ${seed}, cut down: ${JSON.stringify(small, null, 2)}`,
      );
    });
  }
});
