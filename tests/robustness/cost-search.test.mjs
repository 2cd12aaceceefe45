// Searches for small files that cost more than their budgets. Work is counted in the core's steps,
// each of which is short, and memory as the size of a new instance's heap. No time is measured.
// For a longer search: `COSTLY_FILES=5000 node --test tests/robustness/cost-search.test.mjs`.

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import createGlue from '#bindings/decoder';
import { seeded } from '../support/av1.mjs';
import { blank } from '../support/blank.mjs';
import { irot } from '../support/boxes.mjs';
import { COSTLY, ids, lateStart, powers, twins } from '../support/costly.mjs';
import {
  auxiliary,
  avif,
  grid,
  identity,
  image,
  overlay,
  sampleTransform,
} from '../support/files.mjs';

const MIB = 1 << 20;
const FILES = Number(process.env.COSTLY_FILES ?? 120);
const LIMITS = { maxPixels: 2 ** 27, maxBytes: 2 ** 29, maxDepth: 32, maxFrames: 1e7 };
const BUDGETS = { maxWork: 2 ** 28, maxMemory: 24 * MIB };
/** A frame of 512x512 is charged over 2^21 and takes three steps, and no step here is cheaper. */
const MAX_STEPS = BUDGETS.maxWork / 2 ** 19;
/** The module's own data and stack, and the gaps that the budget tolerates. */
const SPARE_BYTES = 8 * MIB;

const code = readFileSync(new URL('../../dist/avifill.simd.wasm', import.meta.url));
const module = new WebAssembly.Module(code);

function run(source, kind, request, budgets = BUDGETS) {
  const glue = createGlue(TextDecoder);
  const { exports } = new WebAssembly.Instance(module, { './avifill_bg.js': glue });
  glue.__wbg_set_wasm(exports);
  const file = new glue.File(LIMITS);
  file.supply(0, source);
  file.setLength(source.length);
  const task = new glue.Task(kind, { ...request, limits: { ...LIMITS, ...budgets } });
  let [steps, resultBytes, outcome] = [0, 0, undefined];
  try {
    for (; !outcome && steps <= MAX_STEPS; steps++) {
      const step = task.step(file, 'show');
      const region = step.region ?? step.picture?.lastRegion;
      if (region) resultBytes = 4 * region.pictureWidth * region.pictureHeight;
      region?.free();
      if (step.frame?.complete) outcome = 'picture';
    }
  } catch (error) {
    // A trap has no code.
    outcome = error.code ?? assert.fail(error);
  }
  return { steps, outcome, bytes: exports.memory.buffer.byteLength + resultBytes };
}

function generate(random) {
  const pick = (...choices) => choices[Math.floor(random() * choices.length)];
  const coded = (options) =>
    blank(pick(512, 512, 1024), 512, { hidden: pick(0, 0, 0, 8, 30), ...options });
  if (random() < 0.1) return lateStart(coded(), pick(3, 20, 3000));

  const items = [];
  let lastId = 0;
  const add = (make, size) => (items.push(make(++lastId)), { id: lastId, size });
  const many = (count, make) => ids(count).map(make);
  function build(depth) {
    if (depth === 0) {
      const frames = coded({ isShown: random() < 0.9 });
      const stated = pick(
        frames,
        frames,
        { ...frames, width: 16, height: 16 },
        { ...frames, height: 4096 },
      );
      return add((id) => image(id, stated), [stated.width, stated.height]);
    }
    const input = build(depth - 1);
    const { size } = input;
    const uses = (count) => many(count, () => add((id) => identity(id, size, input.id), size).id);
    return pick(
      function turn() {
        const turned = add(
          (id) => identity(id, size, input.id, { properties: [irot(1)] }),
          size.toReversed(),
        );
        if (random() < 0.5) add((id) => auxiliary(id, coded(), turned.id));
        return turned;
      },
      function lay() {
        const canvas = pick([1, 1], [512, 512], [1400, 1400]);
        const placed = uses(pick(1, 3, 60)).map((id) => [id, 0, 0]);
        return add((id) => overlay(id, canvas, [0, 0, 0, 0], placed), canvas);
      },
      function compute() {
        const tokens = powers(pick(0, 1, 127));
        return add((id) => sampleTransform(id, size, [input.id], 64, tokens), size);
      },
      function tile() {
        const count = pick(1, 2, 6);
        const [cells, whole] = [uses(count * count), size.map((side) => count * side)];
        return add((id) => grid(id, [count, count], whole, cells), whole);
      },
      function tileWithFrames() {
        const [count, cell] = [pick(2, 40), coded()];
        const cells = many(count, () => ++lastId);
        items.push(...twins(cells, cell));
        const whole = [cell.width, count * cell.height];
        return add((id) => grid(id, [1, count], whole, cells), whole);
      },
    )();
  }
  const primary = build(pick(0, 1, 1, 2, 3, 4)).id;
  const failing = many(pick(0, 0, 2, 60), () => ++lastId);
  items.push(...twins(failing, coded({ hidden: 4, isShown: false })));
  return avif({ items, primary, groups: [['altr', 9999, ...failing, primary]] });
}

test('no generated file takes more steps or more memory than its budgets allow', () => {
  const outcomes = { picture: 0, limit: 0, malformed: 0 };
  for (let seed = 1; seed <= FILES; seed++) {
    const random = seeded(seed);
    const source = generate(random);
    const kind = random() < 0.25 ? 'refinements' : 'picture';
    const request = [{}, {}, { format: 'planes' }, { resize: { width: 50, height: 50 } }][seed % 4];
    const { steps, outcome, bytes } = run(source, kind, request);
    assert.ok(steps <= MAX_STEPS, `seed ${seed} goes on after ${steps} steps`);
    assert.ok(bytes <= BUDGETS.maxMemory + SPARE_BYTES, `seed ${seed} takes ${bytes} bytes`);
    assert.ok(outcome in outcomes, `seed ${seed} ends as ${outcome}`);
    outcomes[outcome]++;
  }
  assert.ok(Math.min(outcomes.picture, outcomes.limit) > FILES / 10, JSON.stringify(outcomes));
});

test('alternatives share one budget, and so do cells over the same bytes', () => {
  for (const name of ['alternatives that fail late', 'cells over the same padding']) {
    assert.equal(run(COSTLY[name](1024), 'picture', {}).outcome, 'limit', name);
  }
});

test('derived images are made in many steps', () => {
  const input = image(2, blank(1024, 1024));
  const alone = run(avif({ items: [input] }), 'picture', {}).steps;
  for (const item of [
    sampleTransform(1, [1024, 1024], [2], 32, [1, 1, 128, 1, 128, 1, 128, 1, 128]),
    overlay(1, [1024, 1024], [0, 0, 0, 0], [[2, 0, 0]]),
  ]) {
    const { steps, outcome } = run(avif({ items: [item, input] }), 'picture', {});
    assert.equal(outcome, 'picture');
    assert.ok(steps >= alone + 8, `'${item.type}' takes ${steps} steps, and its input ${alone}`);
  }
});
