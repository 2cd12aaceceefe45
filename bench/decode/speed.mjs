// Warm speed in Node: photographs, a sequence, and what colour management adds.

import { loadBuild } from '../../tests/av1/builds.mjs';
import { readCorpus } from '../../tests/support/corpus.mjs';
import { printTable } from '../report.mjs';
import { CONTENDERS } from './contenders.mjs';
import { nativeDecode, primaryItem, trackSamples } from './dav1d.mjs';
import { ROUNDS, SEQUENCE, columnMeans, decodeFrames, ms, race, times } from './measure.mjs';
import { PICTURES_USED, pictures } from './pictures.mjs';

export async function photographs() {
  const decoders = await Promise.all(Object.values(CONTENDERS).map(({ load }) => load()));
  const { decode } = await loadBuild(true);
  const files = pictures();
  const rows = [];
  for (const { file } of files) {
    const toRgba = decoders.map((decoder) => () => decoder(file));
    const toPlanes = [() => decode(file, { format: 'planes' }), nativeDecode(primaryItem(file))];
    rows.push(await race([...toRgba, ...toPlanes], ROUNDS));
  }
  rows.push(columnMeans(rows));
  const names = [...files.map(({ name }) => name), '**Geometric mean**'];

  console.log(`### Photographs\n\n${PICTURES_USED}\n`);
  console.log(`File bytes to RGBA in milliseconds, best of ${ROUNDS}.\n`);
  printTable(
    ['File', 'simd', 'icodec', 'Speed-up', 'baseline', 'jSquash', 'Speed-up'],
    rows.map(([simd, baseline, icodec, jSquash], i) => [
      ...[names[i], ms(simd), ms(icodec), times(icodec / simd)],
      ...[ms(baseline), ms(jSquash), times(jSquash / baseline)],
    ]),
  );
  console.log('To planes, beside native `dav1d --threads 1 --cpumask sse41`.\n');
  printTable(
    ['File', 'simd', 'dav1d', 'Time taken'],
    rows.map(([, , , , simd, dav1d], i) => [names[i], ms(simd), ms(dav1d), times(simd / dav1d)]),
  );
}

export async function sequence() {
  const bytes = readCorpus(SEQUENCE);
  const samples = trackSamples(bytes);
  const builds = [await loadBuild(true), await loadBuild(false)];
  const actions = builds.map((api) => () => decodeFrames(api, bytes));
  const [simd, baseline, dav1d] = await race([...actions, nativeDecode(samples)], 2 * ROUNDS);
  console.log(
    `### A sequence\n\nChimera, ${samples.length} frames of 480×270 at 10 bits, to planes.\n`,
  );
  printTable(
    ['Decoder', 'Milliseconds', "Times dav1d's"],
    Object.entries({ simd, baseline, dav1d }).map(([name, time]) => [
      name,
      ms(time),
      times(time / dav1d),
    ]),
  );
}

export async function colour() {
  const retagged = readCorpus('microsoft/kids_720p.avif');
  retagged.writeUInt16BE(12, retagged.indexOf('nclx') + 4);
  const files = {
    'animals_00_singlelayer (CICP, 5.2 bits a pixel)': readCorpus(
      'apple/animals_00_singlelayer.avif',
    ),
    'kids_720p, tagged as P3 (CICP, 0.5 bits a pixel)': retagged,
    'avif-orientation-6 (ICC, 0.1 bits a pixel)': readCorpus('libvips/avif-orientation-6.avif'),
  };
  const rows = [];
  for (const [name, file] of Object.entries(files)) {
    const cells = [name];
    for (const { decode } of [await loadBuild(true), await loadBuild(false)]) {
      const actions = [() => decode(file, { colorSpace: 'source' }), () => decode(file)];
      // One lucky best time would swamp so small a difference, so each turn is a pair.
      const pairs = [];
      while (pairs.length < 2 * ROUNDS) pairs.push(await race(actions, 1));
      const [source, srgb] = pairs.sort((a, b) => a[1] / a[0] - b[1] / b[0])[ROUNDS];
      cells.push(`${ms(source)} → ${ms(srgb)}`, `${((srgb / source - 1) * 100).toFixed(0)} %`);
    }
    rows.push(cells);
  }
  console.log(
    '### Display P3 to sRGB\n\n8-bit photographs, without and with conversion, in milliseconds: the pair of runs with the median ratio.\n',
  );
  printTable(['File', 'simd', 'Added', 'baseline', 'Added'], rows);
}
