// Pictures with even detail all over, coded with loss by each encoder.

import { encode, seeded } from './av1.mjs';

/** avifenc's flags for each way of coding. */
export const ENCODERS = {
  'libaom, one tile': ['-s', '7'],
  'libaom, 4x2 tiles': ['-s', '7', '--tilecolslog2', '2', '--tilerowslog2', '1'],
  'SVT-AV1': ['-c', 'svt', '-s', '8'],
  rav1e: ['-c', 'rav1e', '-s', '9'],
};

export function photograph({ flags = [], depth = 8, seed = 1, ...options } = {}) {
  const random = seeded(seed);
  const sample = (plane, x, y) => {
    const edges = ((x + y / 3) / 23) % 2 < 1 ? 30 : -30;
    const waves = 60 * Math.sin(x / (11 + plane) + seed) * Math.cos(y / 17);
    return (128 + edges + waves + (plane ? 0 : 24 * random())) * 2 ** (depth - 8);
  };
  const lossy = ['--min', '24', '--max', '32', ...flags];
  return encode({
    width: 400,
    height: 330,
    chroma: '420',
    depth,
    sample,
    flags: lossy,
    ...options,
  });
}

/** Lines of a few made-up letters, which libaom codes with palettes and intra block copy. */
export function screenshot(...flags) {
  const random = seeded(1);
  const dots = Array.from({ length: 4 * 8 * 8 }, () => (random() < 0.4 ? 30 : 220));
  const sample = (plane, x, y) => {
    const letter = ((x >> 4) + 3 * (y >> 4)) % 4;
    return plane ? 128 : dots[64 * letter + 8 * ((y >> 1) % 8) + ((x >> 1) % 8)];
  };
  return photograph({ sample, flags: ['-s', '6', '-a', 'tune-content=screen', ...flags] });
}
