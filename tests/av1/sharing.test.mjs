// One picture on several instances: the same samples as libaom's, and the same errors as alone.

import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { test } from 'node:test';
import { Worker } from 'node:worker_threads';
import { seeded } from '../support/av1.mjs';
import { BUILDS, instantiate } from '../support/builds.mjs';
import { hash } from '../support/pixels.mjs';
import { layeredFile } from '../support/simple-files.mjs';
import { loadBuild } from './builds.mjs';
import { LARGE_STILLS, STREAMS, encode, temporalUnits } from './streams.mjs';

const fileOf = (stream) => layeredFile(stream.video, temporalUnits(encode(stream)).slice(0, 1));

const LIMITS = { maxPixels: 1 << 24, maxBytes: 1 << 24, maxDepth: 8, maxFrames: 1 };

const [helper, ...owners] = ['simd', ...BUILDS].map(instantiate);

/**
 * Steps a task to its end. Before each step, `lead(step)` results of each helper are delivered, and
 * one more whenever the task waits. A helper is lost after `lifetime` results.
 */
function run(owner, bytes, format, { helpers = 0, lead = () => 0, lifetime = Infinity } = {}) {
  const file = new owner.File(LIMITS);
  file.supply(0, bytes);
  file.setLength(bytes.length);
  const task = new owner.Task('picture', { format });
  const seen = { offers: 0, waits: 0 };
  let [jobs, pixels] = [[], undefined];
  const deliver = () => {
    jobs = jobs.filter((it) => {
      const isLost = it.results++ === lifetime;
      const result = isLost ? it.message.slice(0, helper.jobHeaderSize()) : it.job.nextResult();
      seen.firstResult ??= result;
      task.finishJob(result);
      return !(isLost || it.job.hasEnded()) || it.job.free();
    });
  };
  const draw = (region) => {
    const stride = 4 * region.pictureWidth;
    pixels ??= new Uint8Array(stride * region.pictureHeight);
    region.copyTo(pixels, region.y * stride + 4 * region.x, stride, false);
  };
  try {
    for (let count = 0; ; count++) {
      for (let results = lead(count); results > 0 && jobs.length > 0; results--) deliver();
      const step = task.step(file, 'show');
      if (step.kind === 'shareable') {
        seen.offers++;
        for (let rank = 0; rank < helpers; rank++) {
          const message = task.takeTiles(file, rank, helpers);
          if (message) jobs.push({ message, job: new helper.Job(message), results: 0 });
        }
      } else if (step.kind === 'waiting') {
        assert.ok(jobs.length > 0, 'it waits for no helper');
        seen.waits++;
        deliver();
      } else if (step.kind === 'region') {
        draw(step.region);
      } else if (step.kind === 'planes') {
        return {
          ...seen,
          outcome: hash(Buffer.concat(['y', 'u', 'v'].flatMap((it) => step.planes[it] ?? []))),
        };
      } else if (step.kind === 'picture') {
        if (step.picture.lastRegion) draw(step.picture.lastRegion);
        return { ...seen, outcome: hash(pixels) };
      }
    }
  } catch (error) {
    if (!error.code || error.code === 'ERR_ASSERTION') throw error;
    return { ...seen, outcome: `${error.code} at ${error.offset}: ${error.message}` };
  } finally {
    [task, file, ...jobs.map(({ job }) => job)].forEach((it) => it.free());
  }
}

/** The owner hears from its helpers once, and waits for each result from then on. */
const overtaking = (step) => (step === 1 ? 1 : 0);

for (const [name, stream] of Object.entries(LARGE_STILLS)) {
  test(`${name}: whoever decodes which rows`, () => {
    const bytes = fileOf(stream);
    const aomdec = ['--rawvideo', '-o', '-', encode(stream)];
    const expected = hash(execFileSync('aomdec', aomdec, { maxBuffer: 1 << 26 }));
    const random = seeded(1);
    const schedules = {
      'far ahead': { helpers: 1, lead: () => Infinity },
      'never there': { helpers: 1 },
      'too late': { helpers: 1, lead: (step) => (step > 14 ? 1 : 0) },
      'just ahead': { helpers: 1, lead: overtaking },
      'lost on the way': { helpers: 2, lead: overtaking, lifetime: 3 },
      'three, by fits and starts': { helpers: 3, lead: () => Math.floor(random() ** 3 * 4) },
    };
    for (const [index, build] of BUILDS.entries()) {
      if (build.startsWith('small') && !stream.isOrdinary) continue;
      const alone = run(owners[index], bytes, 'rgba8').outcome;
      for (const [how, schedule] of Object.entries(schedules)) {
        const planes = run(owners[index], bytes, 'planes', schedule);
        assert.deepEqual([planes.offers, planes.outcome], [1, expected], `${build}, ${how}`);
        if (how === 'just ahead') assert.ok(planes.waits > 0, `${build} took no rows in`);
        if (how === 'never there') assert.equal(planes.waits, 0);
        assert.equal(
          run(owners[index], bytes, 'rgba8', schedule).outcome,
          alone,
          `${build}, ${how}`,
        );
      }
    }
  });

  test(`${name}: damage ends as it does alone`, () => {
    const [random, outcomes] = [seeded(2), []];
    for (let attempt = 0; attempt < 8; attempt++) {
      const bytes = Buffer.from(fileOf(stream));
      const at = bytes.length - Math.floor(random() * 0.9 * bytes.length);
      bytes.fill(attempt % 2 ? 0 : 255, at, attempt < 4 ? at + 1 : bytes.length);
      outcomes.push(run(owners[0], bytes, 'rgba8').outcome);
      const shared = run(owners[0], bytes, 'rgba8', { helpers: 2, lead: overtaking });
      assert.equal(shared.outcome, outcomes.at(-1));
    }
    assert.ok(
      outcomes.some((it) => it.startsWith('malformed')),
      'no damage was fatal',
    );
  });
}

test('those stills have a helper stop at each of its four stages', () => {
  const stages = Object.values(LARGE_STILLS).map((stream) => {
    const { firstResult } = run(owners[0], fileOf(stream), 'planes', {
      helpers: 1,
      lead: overtaking,
    });
    // The first result has one record, whose length leads to its end. See docs/workers.md.
    const bytes = Buffer.from(firstResult);
    const start = bytes.findIndex((_, at) => bytes.readUInt32LE(at + 8) === bytes.length - at);
    return bytes[start + 12];
  });
  assert.deepEqual([...new Set(stages)].sort(), [0, 1, 2, 3], `by still: ${stages}`);
});

test('a small picture is not offered', () => {
  assert.equal(run(owners[0], fileOf(STREAMS['tiles with every filter']), 'rgba8').offers, 0);
});

test('only idle workers help', async (t) => {
  const bytes = fileOf(LARGE_STILLS['one tile']);
  const expected = hash((await (await loadBuild(true)).decode(bytes)).data);
  const { mock } = t.mock.method(Worker.prototype, 'postMessage');
  const jobs = () =>
    mock.calls.filter(({ arguments: [[method]] }) => method === 'takeTiles').length;
  const { decode, open } = await loadBuild(true, { workers: 2 });

  const [first, second] = [await open(bytes), await open(bytes)];
  assert.equal(hash((await first.decode()).data), expected);
  assert.equal(jobs(), 0, 'the other worker has a file');
  [first, second].forEach((file) => file.close());

  // Workers answer in order, so both have closed their files when these are done.
  await Promise.all([0, 1].map(() => decode(fileOf(STREAMS['tiny frames']))));
  assert.equal(hash((await decode(bytes)).data), expected);
  assert.equal(jobs(), 1);
});

test("workers are given copies, and the caller's bytes stay whole", async () => {
  const file = fileOf(LARGE_STILLS['one tile']);
  const bytes = new Uint8Array(file);
  await (await loadBuild(true, { workers: 2 })).decode(bytes);
  assert.equal(hash(bytes), hash(file));
});
