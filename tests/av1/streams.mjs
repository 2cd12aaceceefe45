// Streams from three encoders that between them use every coding tool, made once and then cached.

import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { sequenceFile } from '../support/simple-files.mjs';
import { ROOT } from '../../scripts/setup.mjs';
import { footage } from './footage.mjs';

const CACHE = join(ROOT, 'target', 'streams');
const USUAL = { width: 202, height: 138, frames: 10, depth: 8, chroma: 420, content: 'landscape' };
const STILL = { width: 331, height: 267, frames: 1 };
const PHOTOGRAPH = { width: 523, height: 395, frames: 1 };
const SCREEN = { width: 520, height: 200, frames: 2, content: 'screen' };

const aom = (flags, video) => ({ encoder: 'aomenc', flags, video: { ...USUAL, ...video } });
const rav1e = (flags, video) => ({ encoder: 'rav1e', flags, video: { ...USUAL, ...video } });
const svt = (flags, video) => ({ encoder: 'SvtAv1EncApp', flags, video: { ...USUAL, ...video } });

/** The key frame and the frames after it are each 8 / denominator of the footage's size. */
function resized(key, rest, video) {
  const flags = `--resize-mode=1 --resize-kf-denominator=${key} --resize-denominator=${rest}`;
  const [width, height] = [USUAL.width, USUAL.height].map((side) => Math.round((side * 8) / rest));
  return { ...aom(flags, { frames: 6, ...video }), laterSize: { width, height } };
}

export const STREAMS = {
  'every inter tool': aom('--cpu-used=1', { width: 170, height: 106, frames: 8 }),
  'every inter tool, 10 bits': aom('--cpu-used=2 --cq-level=45', { depth: 10 }),
  'inter, 12 bits, 4:4:4': aom('--cpu-used=3', { depth: 12, chroma: 444, frames: 6 }),
  'inter, 4:2:2': aom('--cpu-used=3 --sb-size=64', { chroma: 422, frames: 6 }),
  monochrome: aom('--monochrome --sharpness=5', { frames: 4 }),
  'every intra tool': aom('--cpu-used=1 --cq-level=28', STILL),
  'intra, 12 bits, fine': aom('--cq-level=3', { ...STILL, depth: 12, chroma: 444 }),
  'intra, 10 bits, 4:2:2, coarse': aom('--cpu-used=2 --cq-level=58', {
    ...STILL,
    depth: 10,
    chroma: 422,
  }),
  'tiny frames': aom('', { width: 7, height: 3 }),
  'palettes and intra block copy': aom('--tune-content=screen --cpu-used=2', SCREEN),
  'intra block copy, 10 bits': aom('--tune-content=screen', { ...SCREEN, frames: 1, depth: 10 }),
  'screen content, 10 bits, 4:4:4': aom('--tune-content=screen', {
    ...SCREEN,
    depth: 10,
    chroma: 444,
  }),
  'palettes that cross the edges of a still': aom('--tune-content=screen --enable-intrabc=0', {
    ...SCREEN,
    width: 501,
    height: 171,
    frames: 1,
  }),
  lossless: aom('--lossless=1', { frames: 3 }),
  'lossless, 12 bits': aom('--lossless=1', { frames: 2, depth: 12, chroma: 444 }),
  'super-resolution': aom('--superres-mode=2 --cpu-used=3', { frames: 6 }),
  'super-resolution, 10 bits': aom('--superres-mode=1 --superres-kf-denominator=13', {
    ...STILL,
    depth: 10,
  }),
  'smaller references': resized(16, 8),
  'larger references': resized(8, 11),
  'larger references, 10 bits': resized(8, 16, { depth: 10 }),
  'tiles in groups': aom('--tile-columns=2 --tile-rows=1 --num-tile-groups=3 --sb-size=64', {
    ...STILL,
    frames: 3,
  }),
  'tiles with every filter': aom('--tile-columns=2 --tile-rows=1 --sb-size=64 --cpu-used=2', {
    ...PHOTOGRAPH,
    chroma: 444,
  }),
  'tiles of large superblocks, 10 bits': aom('--tile-columns=1 --sb-size=128 --cpu-used=3', {
    ...PHOTOGRAPH,
    depth: 10,
    frames: 2,
  }),
  'tiles with grain and super-resolution': {
    ...aom(
      '--tile-columns=1 --tile-rows=1 --film-grain-test=2 --superres-mode=1 --superres-kf-denominator=9',
      PHOTOGRAPH,
    ),
    // dav1d 1.0.0 differs from libaom, which made the stream, in seven of its samples.
    needsLibaom: true,
  },
  'quantiser matrices': aom('--enable-qm=1 --qm-min=0 --qm-max=12 --cpu-used=3', {
    ...STILL,
    frames: 3,
  }),
  'segments and deltas': aom(
    '--aq-mode=1 --deltaq-mode=2 --delta-lf-mode=1 --enable-chroma-deltaq=1',
  ),
  'deltas in a still': aom('--usage=2 --deltaq-mode=3 --delta-lf-mode=1 --sb-size=64', STILL),
  'reduced transforms, fixed CDFs': aom(
    '--reduced-tx-type-set=1 --cdf-update-mode=0 --enable-intra-edge-filter=0',
  ),
  'film grain': aom('--film-grain-test=1', { width: 203, frames: 3 }),
  'film grain from luma, 10 bits': aom('--film-grain-test=15', { depth: 10, frames: 3 }),
  'film grain, 12 bits, 4:2:2': aom('--film-grain-test=16', { depth: 12, chroma: 422, frames: 3 }),
  rav1e: rav1e('--speed 5 --quantizer 120', { frames: 6 }),
  'rav1e, 10 bits, 4:4:4, tiles': rav1e('--speed 6 --tiles 4', {
    ...STILL,
    depth: 10,
    chroma: 444,
  }),
  'SVT-AV1': svt('--preset 3', { width: 200, height: 136 }),
  'SVT-AV1, 10 bits, grain': svt('--preset 6 --film-grain 12', {
    width: 200,
    height: 136,
    depth: 10,
  }),
  'SVT-AV1, screen content': svt('--preset 5 --scm 1', SCREEN),
};

const LARGE = { width: 1731, height: 1043, frames: 1 };

/** Stills that are large enough to be shared among workers. The small decoder has the ordinary ones. */
export const LARGE_STILLS = {
  'one tile': { ...aom('--sb-size=128 --cq-level=24', LARGE), isOrdinary: true },
  // How far a helper takes a single tile depends on its bits a pixel.
  'one tile, fine, 10 bits': aom('--cq-level=16 --cpu-used=6', { ...LARGE, depth: 10 }),
  'one tile, middling': {
    ...aom('--cq-level=33 --cpu-used=6 --sb-size=64', LARGE),
    isOrdinary: true,
  },
  'one tile, coarse': { ...aom('--cq-level=45 --sb-size=64', LARGE), isOrdinary: true },
  // Its tiles end in the middle of rav1d's areas of 128 samples.
  'tiles in groups': {
    ...aom('--sb-size=64 --tile-columns=2 --tile-rows=2 --num-tile-groups=2', {
      ...LARGE,
      chroma: 444,
    }),
    isOrdinary: true,
  },
  'grain and super-resolution, 10 bits': aom(
    '--tile-columns=1 --film-grain-test=2 --superres-mode=1 --superres-kf-denominator=9',
    { ...LARGE, depth: 10 },
  ),
};

function command({ encoder, flags, video }, input, output) {
  const own = flags.split(' ').filter(Boolean);
  if (encoder === 'rav1e') return [input, '-o', output, '--quiet', ...own];
  if (encoder === 'SvtAv1EncApp') return ['-i', input, '-b', output, '--lp', '1', ...own];
  const usual = ['--cpu-used=4', '--end-usage=q', '--cq-level=32', `--bit-depth=${video.depth}`];
  return [input, '-o', output, '--ivf', '--quiet', '--disable-warning-prompt', ...usual, ...own];
}

/** The path of a stream as an IVF file. */
export function encode(stream) {
  const recipe = createHash('sha256').update(JSON.stringify(stream));
  recipe.update(fs.readFileSync(new URL('footage.mjs', import.meta.url)));
  const path = join(CACHE, `${recipe.digest('hex').slice(0, 16)}.ivf`);
  if (!fs.existsSync(path)) {
    // Test files run side by side, so each works under names of its own.
    const [input, output] = ['y4m', 'ivf'].map((type) => join(CACHE, `${process.pid}.${type}`));
    fs.mkdirSync(CACHE, { recursive: true });
    fs.writeFileSync(input, footage(stream.video));
    execFileSync(stream.encoder, command(stream, input, output), { stdio: 'pipe' });
    fs.renameSync(output, path);
    fs.rmSync(input);
  }
  return path;
}

/** The temporal units of an IVF file. */
export function temporalUnits(path) {
  const units = [];
  for (let rest = fs.readFileSync(path).subarray(32); rest.length > 0;) {
    units.push(rest.subarray(12, 12 + rest.readUInt32LE()));
    rest = rest.subarray(12 + rest.readUInt32LE());
  }
  return units;
}

/** An AVIF sequence. The decoder goes by the stream's own headers, not by the container's. */
export function asAvif(size, units) {
  return sequenceFile(
    size,
    units.map((data) => ({ data, duration: 1 })),
    { poster: false },
  );
}

/** Changes a few bytes of one unit: half the time in its headers, which steer everything else. */
export function mutate(units, random) {
  const below = (limit) => Math.floor(random() * limit);
  const index = below(Math.min(units.length, 4));
  const unit = Buffer.from(units[index]);
  const reach = random() < 0.5 ? Math.min(unit.length, 48) : unit.length;
  for (let changes = 1 + below(2); changes > 0; changes--) {
    const at = below(reach);
    if (random() < 0.1) unit.fill(random() < 0.5 ? 0 : 255, at, Math.min(unit.length, at + 40));
    else unit[at] ^= 1 << below(8);
  }
  return units.with(index, unit).slice(0, index + 3);
}
