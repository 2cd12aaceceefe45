// Damaged files give typed errors, the same in every build. MUTANTS sets how many are tried.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { configure, decode, open } from 'avifill';
import { inspect } from 'avifill/inspect';
import { seeded } from '../support/av1.mjs';
import { useBuild } from '../support/builds.mjs';
import { assertIsPart, randomRegion } from '../support/regions.mjs';
import { MAX_PIXELS, mutant, runInPieces, runMutants } from './mutate.mjs';
import { makeSeeds } from './seeds.mjs';

const COUNT = Number(process.env.MUTANTS ?? 4000);
const BATCH = 2000;
const seeds = makeSeeds();

test('the seeds themselves decode', async () => {
  for (const [name, source] of Object.entries(seeds))
    assert.ok((await decode(source)).width > 0, name);
});

test(`${COUNT} mutants give no trap and no untyped error, and the builds agree`, async (t) => {
  const [totals, faults] = [{}, []];
  for (let first = 0; first < COUNT; first += BATCH) {
    const batch = await runMutants(seeds, first, Math.min(COUNT, first + BATCH));
    for (const [code, count] of Object.entries(batch.tally))
      totals[code] = (totals[code] ?? 0) + count;
    faults.push(...batch.faults);
  }
  configure({ wasm: undefined, limits: undefined });
  t.diagnostic(JSON.stringify(totals));
  assert.deepEqual(faults, []);
  assert.ok(
    totals.decoded > COUNT / 20 && totals.malformed > COUNT / 20,
    'the damage is neither harmless nor always fatal',
  );
});

test('a cut-off file shows its partial picture once, although the decoder changes for the error', async () => {
  const source = seeds.tiles.subarray(0, -100);
  useBuild('small.simd');
  const [file, coverages] = [await open(source), []];
  const reading = async () => {
    for await (const { coverage } of file.refinements()) coverages.push(coverage);
  };
  await assert.rejects(reading, { code: 'truncated' });
  file.close();
  configure({ wasm: undefined });
  assert.equal(coverages.length, 1);
});

test('mutants that arrive in pieces end as they do whole', async () => {
  const half = COUNT / 2;
  const faults = await runInPieces(seeds, 0, half, 'simd');
  faults.push(...(await runInPieces(seeds, half, COUNT, 'baseline')));
  configure({ wasm: undefined, limits: undefined });
  assert.deepEqual(faults, []);
});

test('a region of a mutant is its whole picture, cut, or a typed error', async () => {
  const [random, limits] = [seeded(1), { maxPixels: MAX_PIXELS }];
  const typed = (error) => assert.ok(error.code && error.code !== 'internal', error);
  for (let number = 0; number < COUNT / 4; number++) {
    const { source } = mutant(seeds, number);
    const whole = await decode(source, { limits, headroom: 1 }).catch(typed);
    const region = randomRegion(random, whole ?? { width: 16, height: 16 });
    const part = await decode(source, { limits, headroom: 1, region }).catch(typed);
    if (whole) assertIsPart(part, whole, region, `case ${number}`);
  }
});

test('the inspector has a report for every mutant', async () => {
  for (let number = 0; number < COUNT / 2; number++) {
    const { source } = mutant(seeds, number);
    assert.equal((await inspect(source)).size, source.length, `case ${number}`);
  }
});
