import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { beforeEach, test } from 'node:test';
import { configure, decode, open } from 'avifill';
import { collect, streamOf, until } from '../support/async.mjs';
import { fixture, fixturePath, QUADRANTS, quadrantsOf } from '../support/fixtures.mjs';

/** `(module (func (export "trap") unreachable))` */
const TRAP = Buffer.from(
  '0061736d010000000104016000000302010007080104747261700000' + '0a05010300000b',
  'hex',
);
const { trap } = new WebAssembly.Instance(new WebAssembly.Module(TRAP)).exports;

// No file is known to crash the decoder, so its instances are made to crash on request.
const { instantiate } = WebAssembly;
const memories = [];
let trapNextStep = false;
/** Files and tasks. */
let unclosed = 0;
WebAssembly.instantiate = async (module, imports) => {
  const { exports } = await instantiate(module, imports);
  memories.push(exports.memory);
  function step(...args) {
    if (!trapNextStep) return exports.task_step(...args);
    trapNextStep = false;
    return trap();
  }
  const counted = Object.entries({
    file_new: 1,
    task_new: 1,
    __wbg_file_free: -1,
    __wbg_task_free: -1,
  }).map(([name, change]) => [name, (...args) => ((unclosed += change), exports[name](...args))]);
  return { exports: { ...exports, ...Object.fromEntries(counted), task_step: step } };
};

beforeEach(() => configure({ workers: 0, workerUrl: undefined }));

test('a trap fails its own call, and the next gets a new instance', async () => {
  await decode(fixture('still'));
  const instances = memories.length;
  trapNextStep = true;
  await assert.rejects(decode(fixture('still')), { code: 'internal', message: /unreachable/ });
  assert.deepEqual(quadrantsOf(await decode(fixture('still'))), QUADRANTS);
  assert.equal(memories.length, instances + 1);
});

test('other files outlive a trap if they can be read again, and otherwise fail cleanly', async () => {
  const animation = await open(fixturePath('plays-twice'));
  const frames = animation.frames();
  await frames.next();
  const streamed = await open(streamOf(fixture('still'), () => 100));

  trapNextStep = true;
  const outcomes = await Promise.allSettled([1, 2, 3].map(() => decode(fixture('grid'))));
  assert.deepEqual(
    outcomes.map(({ status }) => status),
    ['rejected', 'fulfilled', 'fulfilled'],
  );
  assert.deepEqual(
    (await collect(frames)).map(({ frame }) => frame),
    [1, 2],
  );
  await assert.rejects(streamed.decode(), { code: 'internal', message: /another file/ });
  animation.close();
  streamed.close();
});

/** A worker that runs the real one, but exits at the first request for which `condition` holds. */
function mortalWorker(t, condition) {
  const folder = mkdtempSync(join(tmpdir(), 'avifill-'));
  t.after(() => rmSync(folder, { recursive: true }));
  writeFileSync(
    join(folder, 'worker.mjs'),
    `import { parentPort } from 'node:worker_threads';
     import '${new URL('../../dist/node-worker.js', import.meta.url)}';
     parentPort.on('message', (request) => (${condition})(request) && process.exit(9));`,
  );
  return join(folder, 'worker.mjs');
}

test('a worker that dies fails its call, and the next gets a new worker', async (t) => {
  const workerUrl = mortalWorker(t, (request) => request[3]?.headroom === 9);
  configure({ workers: 1, workerUrl });
  await assert.rejects(decode(fixture('still'), { headroom: 9 }), {
    code: 'internal',
    message: /exit code 9/,
  });
  assert.deepEqual(quadrantsOf(await decode(fixture('still'))), QUADRANTS);
});

test('a cell given to a worker that dies is taken back', async (t) => {
  configure({ workers: 2, workerUrl: mortalWorker(t, ([method]) => method === 'runJob') });
  assert.deepEqual(quadrantsOf(await decode(fixture('grid'))), QUADRANTS);
});

test('a worker that cannot start is a load error that names it', async () => {
  configure({ workers: 1, workerUrl: '/no/such/worker.js' });
  await assert.rejects(decode(fixture('still')), { code: 'load', message: /no\/such\/worker\.js/ });
});

test('idle workers do not keep the process alive, and busy ones do', () => {
  const script = `import { configure, decode } from 'avifill';
    configure({ workers: 2 });
    console.log((await decode(process.argv[1])).width, process.getActiveResourcesInfo().includes('Timeout'));`;
  const args = ['--input-type=module', '-e', script, fixturePath('grid')];
  assert.equal(execFileSync(process.execPath, args, { encoding: 'utf8' }), '256 false\n');
});

test('memory levels off over 1,000 decodes, failures and aborts', async () => {
  const [grid, layered, animation] = ['grid', 'layered', 'endless'].map(fixture);
  const rounds = [
    () => decode(grid),
    () => decode(animation, { frame: 2, format: 'rgba16' }),
    () => assert.rejects(decode(layered.subarray(0, 1000)), { code: 'truncated' }),
    async () => {
      const aborter = new AbortController();
      const options = {
        signal: aborter.signal,
        onProgress: (loaded) => loaded > 900 && aborter.abort(),
      };
      await assert.rejects(
        decode(
          streamOf(grid, () => 50),
          options,
        ),
        { name: 'AbortError' },
      );
    },
    async () => {
      const file = await open(layered);
      await file.refinements().next();
      file.close();
    },
  ];
  const sizes = [];
  unclosed = 0;
  const instances = memories.length;
  for (let i = 0; i < 2000; i++) {
    await rounds[i % rounds.length]();
    sizes.push(memories.at(-1).buffer.byteLength);
  }
  assert.equal(memories.length, instances + 1);
  // The allocator takes some hundreds of rounds to settle.
  assert.equal(sizes[1999], sizes[999]);
  await until(() => unclosed === 0);
});

test('a large heap is given back when it falls idle', async () => {
  await decode(fixture('24-megapixels'), { format: 'planes' });
  const large = memories.at(-1);
  // Each look at the pool keeps its engine busy, so look more and more rarely.
  let pause = 1250;
  await until(async () => {
    await new Promise((resume) => setTimeout(resume, (pause *= 2)));
    await decode(fixture('still'));
    return memories.at(-1) !== large;
  });
  assert.ok(memories.at(-1).buffer.byteLength < large.buffer.byteLength / 4);
});
