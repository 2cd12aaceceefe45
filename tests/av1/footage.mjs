// Raw video that tempts encoders into every coding tool.

import { seeded } from '../support/av1.mjs';

const noiseAt = (x, y) => seeded(Math.floor(x) * 7919 + Math.floor(y) * 104729)();

/** Gradients, rings at every angle and hard-edged patches, under a camera that turns and zooms. */
function landscape(x, y, time, plane) {
  const [turn, zoom] = [0.015 * time, 1 + 0.02 * time];
  const u = zoom * (x * Math.cos(turn) - y * Math.sin(turn)) + 1.3 * time;
  const v = zoom * (x * Math.sin(turn) + y * Math.cos(turn));
  const disc = Math.hypot(x - 40 - 5.5 * time, y - 50 - 2.25 * time);
  if (disc < 26) return 0.5 + 0.4 * Math.sin(disc / 2 + plane);
  if (Math.abs(x + y / 2 - 170 + 7 * time) < 12) return 0.9 - 0.3 * plane;
  const rings = Math.sin(Math.hypot(u - 120, v - 70) ** 1.5 / 40) * Math.max(0, Math.sin(u / 45));
  const patches = noiseAt(u / 19 + plane, v / 13) - 0.5;
  const grain = noiseAt(x + 500 * time, y + 300 * plane) - 0.5;
  const texture = 0.2 * rings + 0.35 * patches * Number(v % 128 > 50);
  return 0.45 + 0.15 * Math.sin(u / 60 + v / 45 + plane) + texture + 0.03 * grain + 0.004 * time;
}

/** Scrolling glyphs in flat colours, at an odd pitch so that copies fall between chroma samples. */
function screen(x, y, time, plane) {
  const row = y + 4 * time;
  const glyph = Math.floor(5 * noiseAt(x / 17, row / 19));
  const ink = noiseAt(glyph * 16 + (x % 17) / 2, (row % 19) / 2) > 0.55;
  return noiseAt(plane, ink ? glyph : 9 + Math.floor(row / 64));
}

const SUBSAMPLING = { 420: [1, 1], 422: [1, 0], 444: [0, 0] };

/** A Y4M file. */
export function footage({ width, height, frames, depth, chroma, content }) {
  const picture = { landscape, screen }[content];
  const format = depth > 8 ? `${chroma}p${depth}` : chroma === 420 ? '420jpeg' : chroma;
  const parts = [Buffer.from(`YUV4MPEG2 W${width} H${height} F30:1 Ip C${format}\n`)];
  for (let time = 0; time < frames; time++) {
    parts.push(Buffer.from('FRAME\n'));
    for (const plane of [0, 1, 2]) {
      const [subX, subY] = plane ? SUBSAMPLING[chroma] : [0, 0];
      const [columns, rows] = [(width + subX) >> subX, (height + subY) >> subY];
      const samples = (depth > 8 ? Uint16Array : Uint8Array).from(
        { length: columns * rows },
        (_, i) => {
          const value = picture(
            (i % columns) << subX,
            Math.floor(i / columns) << subY,
            time,
            plane,
          );
          return Math.min(1, Math.max(0, value)) * (2 ** depth - 1);
        },
      );
      parts.push(Buffer.from(samples.buffer));
    }
  }
  return Buffer.concat(parts);
}
