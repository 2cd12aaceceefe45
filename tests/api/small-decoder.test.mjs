// The small decoder shows ordinary stills by itself, and hands every other file to the complete one.

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { after, test } from 'node:test';
import { configure, decode, open, preload } from 'avifill';
import { analyze } from 'avifill/inspect';
import { collect, streamOf } from '../support/async.mjs';
import { flat } from '../support/av1.mjs';
import { clap, clli, icc, imir, irot, lsel, nclx } from '../support/boxes.mjs';
import { useBuild } from '../support/builds.mjs';
import { auxiliary, avif, exif, identity, image } from '../support/files.mjs';
import { fixture, QUADRANTS, quadrantsOf } from '../support/fixtures.mjs';
import { gamma, matrixProfile } from '../support/icc.mjs';
import { mini } from '../support/mini.mjs';
import { photograph, screenshot } from '../support/photographs.mjs';
import { hash } from '../support/pixels.mjs';
import { startServer } from '../support/server.mjs';
import { importSource } from '../support/source.mjs';

const { needsCompleteDecoder } = await importSource('js/decoder-choice.ts');
const server = await startServer();
after(server.close);
let lastFolder = 0;

/** Starts on the small decoder. The result's `exchanges` are the requests for the complete one. */
function startSmall(build = 'simd', options = {}) {
  const folder = `/copy-${++lastFolder}`;
  const serve = (name, more) =>
    server.file(readFileSync(new URL(`../../dist/${name}`, import.meta.url)), {
      name: `${folder}/${name}`,
      ...more,
    });
  serve('avifill.icc.wasm');
  configure({ wasm: serve(`avifill.small.${build}.wasm`).url, workers: undefined });
  return serve(`avifill.${build}.wasm`, options);
}

const photo = (options) => photograph({ width: 130, height: 100, ...options });
const coded = photo();
const described = (options) => avif({ items: [image(1, coded, options)] });

const ORDINARY = {
  '4:2:0': coded.file,
  '4:2:2': photo({ chroma: '422' }).file,
  '4:4:4': photo({ chroma: '444' }).file,
  grey: photo({ chroma: '400' }).file,
  'lossless RGB': fixture('still'),
  alpha: avif({ items: [image(1, coded), auxiliary(2, photo({ chroma: '400' }), 1)] }),
  'alpha in limited range': avif({
    items: [image(1, coded), auxiliary(2, photo({ chroma: '400', full: false }), 1)],
  }),
  tiles: photo({ flags: ['--tilecolslog2', '1', '--tilerowslog2', '1'] }).file,
  'quantiser matrices': photo({ flags: ['-a', 'enable-qm=1'] }).file,
  palettes: screenshot('-a', 'enable-intrabc=0').file,
  'intra block copy': screenshot().file,
  'a crop and a turn': described({ properties: [clap(coded, [2, 4, 60, 50]), irot(1), imir(0)] }),
  'Display P3': fixture('p3'),
  'a matrix profile': described({ properties: [icc(matrixProfile(9, gamma(2.2)))] }),
  Exif: avif({ items: [image(1, coded), exif(2, 1)] }),
};

const OTHERS = {
  '10 bits': photo({ depth: 10 }).file,
  grain: photo({ flags: ['-a', 'film-grain-test=1'] }).file,
  PQ: described({ colr: nclx(9, 16, 9) }),
  'a grid': fixture('grid'),
  layers: fixture('layered'),
  'a sequence': fixture('endless'),
  'a table-based profile': fixture('icc-table'),
  'the mini form': mini(coded),
  'a derived image': avif({
    items: [identity(1, [coded.width, coded.height], 2), image(2, coded)],
  }),
  alternatives: avif({ items: [image(1, coded), image(2, coded)], groups: [['altr', 3, 1, 2]] }),
  'a selected layer': described({ properties: [lsel(0)] }),
  'HDR metadata': described({ properties: [clli(1000, 400)] }),
  'a thumbnail': avif({
    items: [image(1, coded), image(2, flat([9, 9, 9]), { references: { thmb: [1] } })],
  }),
};

test('the screenshots use the tools that they are named for', async () => {
  const modesOf = async (name) => (await analyze(ORDINARY[name])).blocks.map(({ mode }) => mode);
  assert.ok((await modesOf('palettes')).includes('PALETTE'));
  assert.ok((await modesOf('intra block copy')).includes('INTRA_BLOCK_COPY'));
});

async function allOf(source) {
  const file = await open(source);
  const last = (await collect(file.refinements())).pop();
  const outcome = [file.info, hash(last.data, (await file.decode()).data)];
  file.close();
  return outcome;
}

for (const build of ['simd', 'baseline']) {
  for (const [name, bytes] of Object.entries({ ...ORDINARY, ...OTHERS })) {
    const isOrdinary = name in ORDINARY;
    test(`${build}: ${name} needs ${isOrdinary ? 'only the small' : 'the complete'} decoder`, async () => {
      useBuild(build);
      const expected = await allOf(bytes);
      const { exchanges } = startSmall(build);
      // A stream cannot be read twice.
      assert.deepEqual(await allOf(streamOf(bytes, () => 700)), expected);
      assert.equal(exchanges.length, isOrdinary ? 0 : 1);
      assert.equal(needsCompleteDecoder(bytes), !isOrdinary, 'the guess from its first bytes');
    });
  }
}

for (const workers of [0, 2]) {
  test(`with ${workers} workers, files that are open go on, and none is fetched again`, async () => {
    startSmall();
    configure({ workers });
    const ordinary = await open(fixture('still'));
    const { url, exchanges } = server.file(fixture('grid'));
    assert.deepEqual(quadrantsOf(await decode(url)), QUADRANTS);
    assert.equal(exchanges.length, 1);
    assert.deepEqual(quadrantsOf(await ordinary.decode()), QUADRANTS);
    assert.equal((await ordinary.decode({ format: 'rgba16' })).data[0], 257 * QUADRANTS[0][0]);
    ordinary.close();
  });
}

test("the caller's bytes are its own again once a file is open", async () => {
  startSmall();
  const bytes = Buffer.from(fixture('still'));
  const file = await open(bytes);
  bytes.fill(0);
  assert.equal((await file.decode({ format: 'rgba16' })).data[0], 257 * QUADRANTS[0][0]);
  file.close();
});

test('a complete decoder that cannot be fetched is a load error, and is tried again', async () => {
  startSmall('simd', { quirk: (_, { index }) => (index === 0 ? { status: 503 } : undefined) });
  await assert.rejects(decode(fixture('grid')), { code: 'load', message: /avifill\.simd\.wasm/ });
  assert.deepEqual(quadrantsOf(await decode(fixture('still'))), QUADRANTS);
  assert.deepEqual(quadrantsOf(await decode(fixture('grid'))), QUADRANTS);
});

test('preload fetches the decoder, and the file that it warms up on is an ordinary one', async () => {
  const { exchanges } = startSmall();
  server.log.length = 0;
  await preload();
  assert.match(server.log.join(), /^[^,]*small\.simd\.wasm$/);
  const { warmUpFile } = await importSource('js/engine/warm-up.ts');
  for (const seed of [1, 16]) assert.equal((await decode(warmUpFile(seed))).width, 384);
  assert.deepEqual([server.log.length, exchanges.length], [1, 0]);

  configure({ wasm: `${server.origin}/missing.wasm` });
  await assert.rejects(preload(), { code: 'load' });
});
