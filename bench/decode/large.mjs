// Large pictures: memory, and whether time keeps in step with size.

import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { loadBuild } from '../../tests/av1/builds.mjs';
import { readCorpus } from '../../tests/support/corpus.mjs';
import { printTable } from '../report.mjs';
import { CONTENDERS } from './contenders.mjs';
import { WORK } from './dav1d.mjs';
import { firstDecode } from './download.mjs';
import { ROUNDS, UHD, race } from './measure.mjs';

/** Whole superblocks, so that every copy is coded alike. */
const TILE = { width: 1920, height: 1024 };

export function memory() {
  console.log("### Memory\n\nHow far a new instance's heap grows to decode the 3840×2160 file.\n");
  printTable(
    ['Decoder', 'MiB', 'Bytes a pixel'],
    ['simd', 'baseline'].map((name) => {
      const { growth } = firstDecode(name, UHD);
      return [name, (growth / 2 ** 20).toFixed(1), (growth / 3840 / 2160).toFixed(2)];
    }),
  );
}

/**
 * Copies of one part of the 4K photograph, encoded by libavif.
 * @param {number} across
 * @param {number} down
 */
export async function tiled(across, down) {
  const [input, output] = ['y4m', 'avif'].map((type) => join(WORK, `${across}x${down}.${type}`));
  if (!fs.existsSync(output)) {
    const source = await (await loadBuild(true)).decode(readCorpus(UHD), { format: 'planes' });
    const rows = [source.y, source.u, source.v].flatMap((plane, index) => {
      const shift = Math.min(index, 1);
      return Array.from({ length: (down * TILE.height) >> shift }, (_, y) => {
        const start = (y % (TILE.height >> shift)) * (source.width >> shift);
        return Array(across).fill(plane?.subarray(start, start + (TILE.width >> shift)));
      }).flat();
    });
    const header = `YUV4MPEG2 W${across * TILE.width} H${down * TILE.height} F1:1 C420jpeg\nFRAME\n`;
    fs.mkdirSync(WORK, { recursive: true });
    fs.writeFileSync(input, Buffer.concat([Buffer.from(header), ...rows]));
    execFileSync('avifenc', [
      '--speed',
      '8',
      '--min',
      '28',
      '--max',
      '28',
      '-j',
      '2',
      input,
      output,
    ]);
    fs.rmSync(input);
  }
  return {
    file: fs.readFileSync(output),
    path: output,
    pixels: across * down * TILE.width * TILE.height,
  };
}

export async function scaling() {
  const pictures = [await tiled(1, 1), await tiled(2, 1), await tiled(2, 2), await tiled(2, 5)];
  const rows = [];
  for (const name of ['simd', 'baseline']) {
    const decode = await CONTENDERS[name].load();
    const best = await race(
      pictures.map(
        ({ file }) =>
          () =>
            decode(file),
      ),
      ROUNDS,
    );
    rows.push([name, ...best.map((time, i) => ((1e6 * time) / pictures[i].pixels).toFixed(1))]);
  }
  console.log(
    '### Scaling\n\nNanoseconds a pixel, to RGBA, for more and more copies of one picture.\n',
  );
  printTable(['Decoder', ...pictures.map(({ pixels }) => `${(pixels / 1e6).toFixed(1)} MP`)], rows);
}
