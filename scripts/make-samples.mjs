// Remakes the committed AVIF files: the demos' samples, the tests' fixtures, the polyfill's probes.

import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { avifenc, encodeLayers } from './samples/encode.mjs';
import { swappedProfile } from './samples/icc.mjs';
import { paint } from './samples/raster.mjs';
import { discs, lake } from './samples/scene.mjs';
import { gainMapSample, layeredSample } from './samples/showcase.mjs';
import { ensureDebianPackages, ROOT } from './setup.mjs';

// The tests' file builder has no types, hence the dynamic import.
const { layeredFile, sequenceFile } = await import(join(ROOT, 'tests/support/simple-files.mjs'));
const { encode } = await import(join(ROOT, 'tests/support/av1.mjs'));

/** @typedef {import('./samples/raster.mjs').Raster} Raster */

const SRGB = '--cicp 1/13/6';
const PHOTO = `${SRGB} -y 420 --min 14 --max 22`;
const EXACT = '--lossless --speed 8';
const [RED, GREEN, BLUE, YELLOW] = [
  [200, 40, 40],
  [40, 160, 60],
  [40, 60, 200],
  [230, 210, 50],
];

/** @type {(width: number, height: number, colors?: number[][]) => Raster} */
const quadrants = (width, height, colors = [RED, GREEN, BLUE, YELLOW]) =>
  paint(width, height, (x, y) => colors[(x < width / 2 ? 0 : 1) + (y < height / 2 ? 0 : 2)]);
/** @type {(width: number, height: number, color?: number[]) => Raster} */
const flat = (width, height, color = [128, 128, 128]) => paint(width, height, () => color);
/** @type {(raster: Raster, layers: Parameters<typeof encodeLayers>[1]) => Buffer} */
const layered = (raster, layers) => layeredFile(raster, encodeLayers(raster, layers));

/** @type {(side: number, colors: number[][], durations: number[]) => { data: Buffer, duration: number }[]} */
const frames = (side, colors, durations) =>
  colors.map((color, i) => ({
    data: encodeLayers(flat(side, side, color), [{ quantizer: 2 }])[0],
    duration: durations[i],
  }));
/** @param {{ plays?: number }} options */
const trafficLight = (options) =>
  sequenceFile({ width: 32, height: 32 }, frames(32, [RED, GREEN, BLUE], [100, 200, 150]), options);

/** @type {Record<string, () => Buffer>} */
const FILES = {
  'www/samples/layered.avif': () =>
    layeredSample(lake(1920, 1200), [
      { divisor: 4, quantizer: 36 },
      { divisor: 2, quantizer: 24 },
      { quantizer: 4 },
    ]),
  'www/samples/still.avif': () => avifenc([lake(1440, 900)], PHOTO),
  'www/samples/grid.avif': () => avifenc([lake(768, 480)], `${PHOTO} --grid 3x2`),
  'www/samples/cropped.avif': () => avifenc([lake(1024, 640)], `${PHOTO} --crop 340,110,576,360`),
  'www/samples/gain-map.avif': () => gainMapSample(lake(1152, 720)),
  'www/samples/alpha.avif': () => avifenc([discs(400)], `${SRGB} --min 8 --max 14`),
  'www/samples/animation.avif': () =>
    avifenc(
      Array.from({ length: 30 }, (_, i) => lake(480, 300, i / 30)),
      `${PHOTO} --fps 15`,
    ),

  'tests/fixtures/still.avif': () => avifenc([quadrants(64, 48)], EXACT),
  'tests/fixtures/two-pixels.avif': () => avifenc([flat(2, 2)], SRGB),
  'tests/fixtures/green.avif': () => avifenc([flat(128, 96, GREEN)], EXACT),
  'tests/fixtures/alpha.avif': () =>
    avifenc([quadrants(64, 48, [RED, [...GREEN, 128], [...BLUE, 0], YELLOW])], EXACT),
  'tests/fixtures/grid.avif': () => avifenc([quadrants(256, 192)], `${EXACT} --grid 4x3`),
  'tests/fixtures/cropped.avif': () => avifenc([quadrants(128, 96)], `${EXACT} --crop 32,24,64,48`),
  'tests/fixtures/p3.avif': () => avifenc([quadrants(64, 48)], `${EXACT} --cicp 12/13/0`),
  'tests/fixtures/icc-table.avif': () => avifenc([quadrants(64, 48)], EXACT, swappedProfile()),
  'tests/fixtures/24-megapixels.avif': () =>
    avifenc([quadrants(6000, 4000)], `${SRGB} -y 420 --min 4 --max 4 --speed 10`),
  'tests/fixtures/layered.avif': () =>
    layered(lake(640, 400), [{ divisor: 2, quantizer: 40 }, { quantizer: 14 }, { quantizer: 1 }]),
  'tests/fixtures/plays-twice.avif': () => trafficLight({ plays: 2 }),
  'tests/fixtures/endless.avif': () => trafficLight({}),

  // Noise makes the file long, and so leaves room for the made-up bytes that take its place.
  'js/engine/warm-up-head.avif': () => {
    const noise = paint(384, 256, (x, y) =>
      [1, 2, 3].map((k) => (x * x * 31 + y * y * k * 17 + x * y * 7) % 256),
    );
    const flags = '--min 26 --max 26 --speed 4 -a enable-restoration=1 -a enable-qm=1';
    const file = avifenc([noise], `${SRGB} -y 420 ${flags}`);
    return file.subarray(0, file.indexOf('mdat') + 32);
  },

  // The same picture as a cell of the grid, so that gzip need not store it twice.
  'js/polyfill/probes/still.avif': () => avifenc([flat(64, 64)], `${SRGB} -y 420`),
  'js/polyfill/probes/grid.avif': () => avifenc([flat(128, 64)], `${SRGB} -y 420 --grid 2x1`),
  // With no still image in it, only a browser that plays sequences can show it. It is transparent.
  'js/polyfill/probes/sequence.avif': () => {
    const grey = [128, 128, 128];
    const clear = encode({ chroma: '400', sample: () => 0 });
    const file = sequenceFile({ width: 16, height: 16 }, frames(16, [grey, grey], [100, 100]), {
      plays: 1,
      poster: false,
      alpha: { ...clear, samples: [clear.data, clear.data] },
    });
    // Every visitor downloads this, so the compressor's name is left blank.
    for (let name; (name = file.indexOf('AOM Coding')) > 0;) file.fill(0, name - 1, name + 31);
    return file;
  },
};

await ensureDebianPackages(['libavif-bin', 'libaom-dev', 'gcc']);
const filters = process.argv.slice(2);
for (const [path, make] of Object.entries(FILES)) {
  if (filters.length > 0 && !filters.some((filter) => path.includes(filter))) continue;
  const file = make();
  mkdirSync(dirname(join(ROOT, path)), { recursive: true });
  writeFileSync(join(ROOT, path), file);
  console.log(`${path}: ${file.length} bytes`);
}
