// Generated pages do the same through the polyfill as with Chromium's own decoder.
// `SEEDS=1-1000` runs more of them.

// scripts/test-tools.mjs installs the programs that a test names: 'chromium' and 'avifenc'.

import assert from 'node:assert/strict';
import { after, before, describe, test } from 'node:test';
import { AT_ONCE, openComparison } from './generated/compare.mjs';
import { withinLimits } from './generated/limits.mjs';
import { changesOf, filesOf, planFor } from './generated/page.mjs';

const planOf = (seed) => withinLimits(planFor(seed));
const [first, last = first] = (process.env.SEEDS ?? '1-24').split('-').map(Number);
const isWanted = process.env.BROWSERS?.split(',').includes('chromium-no-avif') ?? true;

describe('generated pages', { skip: !isWanted && 'they run in chromium-no-avif' }, () => {
  let comparison;
  before(async () => (comparison = await openComparison()));
  after(() => comparison.close());

  for (let start = first; start <= last; start += AT_ONCE) {
    const seeds = Array.from({ length: Math.min(AT_ONCE, last + 1 - start) }, (_, i) => start + i);
    test(`seeds ${start} to ${seeds.at(-1)} agree with native`, async () => {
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
        results[seed - start].difference,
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
