// Parts of a large grid, and JPEG thumbnails beside sharp. Each region has a process of its own.

import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { decode } from 'avifill';
import sharp from 'sharp';
import { WORK } from './decode/dav1d.mjs';
import { tiled } from './decode/large.mjs';
import { ROUNDS, race, times } from './decode/measure.mjs';
import { machine, median, printTable } from './report.mjs';
import { testModule } from './test-modules.mjs';
import { exitWithoutCorpus } from './without-corpus.mjs';

exitWithoutCorpus('regions');

const CELL = 1024;
const photograph = await tiled(3, 4);

async function thumbnails() {
  sharp.concurrency(1);
  sharp.cache(false);
  const [ours, theirs] = await race(
    [
      () => decode(photograph.file, { resize: { width: 400 }, format: 'jpeg' }),
      () => sharp(photograph.file).resize(400).jpeg({ quality: 85 }).toBuffer(),
    ],
    ROUNDS,
  );
  console.log(
    `A JPEG 400 pixels wide from ${(photograph.pixels / 1e6).toFixed(1)} megapixels, on one thread:\n`,
  );
  printTable(
    ['avifill, ms', 'sharp, ms', 'Speed-up'],
    [[ours.toFixed(0), theirs.toFixed(0), times(theirs / ours)]],
  );
}

/** Writes a turned grid whose cells are all one part of the photograph, each with its own bytes. */
async function gridFile(/** @type {number} */ columns, /** @type {number} */ rows) {
  const [{ encode }, { irot }, { avif, grid, image }] = await Promise.all(
    ['support/av1', 'support/boxes', 'support/files'].map(testModule),
  );
  const size = { width: CELL, height: CELL };
  const { y, u, v } = await decode(photograph.file, {
    format: 'planes',
    region: { x: 0, y: 0, ...size },
  });
  /** @type {(plane: number, column: number, row: number) => number | undefined} */
  const sample = (plane, column, row) =>
    [y, u, v][plane]?.[row * (plane ? CELL / 2 : CELL) + column];
  const cell = encode({
    ...size,
    chroma: '420',
    sample,
    flags: ['-s', '8', '--min', '24', '--max', '24'],
  });
  const ids = Array.from({ length: columns * rows }, (_, index) => index + 2);
  const root = grid(1, [columns, rows], [columns * CELL, rows * CELL], ids, {
    properties: [irot(1)],
  });
  const path = join(WORK, `grid-${columns}x${rows}.avif`);
  writeFileSync(path, avif({ items: [root, ...ids.map((id) => image(id, cell))] }));
  return path;
}

async function regions() {
  const script = fileURLToPath(new URL('regions/measure.mjs', import.meta.url));
  const rows = [];
  for (const [columns, count] of [
    [8, 6],
    [24, 18],
  ]) {
    const path = await gridFile(columns, count);
    for (const side of columns === 8 ? [1, 2, 4, 0] : [1, 2, 4]) {
      const length = side * CELL - 200;
      const region = side
        ? { x: CELL + 100, y: CELL + 100, width: length, height: length }
        : undefined;
      const measure = () =>
        JSON.parse(
          String(execFileSync(process.execPath, [script, path, JSON.stringify({ region })])),
        );
      const runs = Array.from({ length: 5 }, measure);
      const [ms, mebibytes, bytes] = ['ms', 'mebibytes', 'bytes'].map((name) =>
        median(runs.map((run) => run[name])),
      );
      const share = `${((100 * bytes) / readFileSync(path).length).toFixed(1)} %`;
      rows.push([
        `${side ? side * side : 'All'} of ${columns * count}`,
        ms.toFixed(0),
        mebibytes.toFixed(0),
        share,
      ]);
    }
  }
  console.log(`Regions of turned grids whose cells are ${CELL} pixels square, median of 5:\n`);
  printTable(
    ['Cells touched', 'Milliseconds', 'Memory added, MiB', 'Share of the file read'],
    rows,
  );
}

console.log(`## Regions and thumbnails\n\nOn ${machine()}.\n`);
await thumbnails();
await regions();
