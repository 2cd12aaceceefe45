// The pictures of the samples, drawn from noise so that they belong to the project.

import { paint } from './raster.mjs';

/** @type {(a: number[], b: number[], t: number) => number[]} */
const mix = (a, b, t) => a.map((value, i) => value + (b[i] - value) * Math.min(Math.max(t, 0), 1));

/** @type {(from: number, to: number, value: number) => number} */
function smoothstep(from, to, value) {
  const t = Math.min(Math.max((value - from) / (to - from), 0), 1);
  return t * t * (3 - 2 * t);
}

/** @type {(x: number, y: number) => number} From 0 to 1. */
export function hash(x, y) {
  let bits = Math.imul(x, 374761393) + Math.imul(y, 668265263);
  bits = Math.imul(bits ^ (bits >>> 13), 1274126177);
  return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
}

/** @type {(x: number, y: number) => number} */
export function noise(x, y) {
  const [column, row] = [Math.floor(x), Math.floor(y)];
  const [s, t] = [smoothstep(0, 1, x - column), smoothstep(0, 1, y - row)];
  const top = hash(column, row) * (1 - s) + hash(column + 1, row) * s;
  const bottom = hash(column, row + 1) * (1 - s) + hash(column + 1, row + 1) * s;
  return top * (1 - t) + bottom * t;
}

/** @type {(x: number, y: number, octaves: number, ridged?: boolean) => number} */
function fractal(x, y, octaves, ridged = false) {
  let sum = 0;
  for (let octave = 0, weight = 0.5; octave < octaves; octave++, weight *= 0.52) {
    const value = noise(x * 2 ** octave + octave * 17.3, y * 2 ** octave + octave * 5.1);
    sum += weight * (ridged ? 1 - Math.abs(2 * value - 1) : value);
  }
  return sum;
}

// Coordinates are in picture heights, from the top left.
const SHORE = 0.66;
const SUN = [0.98, 0.335];
/** From far to near. */
const RANGES = [
  { base: 0.55, rise: 0.3, scale: 1.5, color: [128, 104, 150], haze: 0.75 },
  { base: 0.6, rise: 0.24, scale: 2.1, color: [78, 72, 124], haze: 0.55 },
  { base: 0.64, rise: 0.16, scale: 2.9, color: [44, 52, 92], haze: 0.35 },
];

/** @type {(x: number, y: number) => number[]} */
function sky(x, y) {
  const sunDistance = Math.hypot(x - SUN[0], y - SUN[1]);
  let color = mix([24, 40, 96], [176, 104, 150], y / 0.26);
  color = mix(color, [255, 176, 112], smoothstep(0.16, 0.44, y));
  color = mix(color, [255, 226, 160], Math.exp(-sunDistance * 6));
  color = mix(color, [255, 252, 236], smoothstep(0.036, 0.032, sunDistance));
  const depth = 1 / (0.62 - Math.min(y, 0.5));
  /** @param {number} shift */
  const cloud = (shift) => fractal((x - 0.8) * depth * 1.1 + 3, depth * 2.6 + shift, 7);
  const density = cloud(0);
  const lit = mix([84, 66, 120], [255, 190, 150], 0.45 + (density - cloud(0.09)) * 7);
  return mix(color, lit, smoothstep(0.52, 0.7, density) * smoothstep(0.4, 0.22, y));
}

/** @type {(x: number, y: number, pixel: number) => number} How much of a pixel the pines cover. */
function pines(x, y, pixel) {
  let cover = smoothstep(-pixel, pixel, y - SHORE + 0.008);
  const spacing = 0.007;
  for (let tree = Math.floor(x / spacing) - 3; tree <= x / spacing + 3; tree++) {
    const height = (0.25 + noise(tree / 26, 9) ** 2 * 1.6) * (0.035 + hash(tree, 1) * 0.04);
    const fromTip = y - SHORE + height;
    const boughs = 0.7 + 0.5 * ((fromTip * 190 + hash(tree, 3)) % 1);
    const edge = fromTip * 0.17 * boughs - Math.abs(x - (tree + hash(tree, 2)) * spacing);
    if (fromTip > 0) cover = Math.max(cover, smoothstep(-pixel / 2, pixel / 2, edge));
  }
  return cover;
}

/** @type {(x: number, y: number, pixel: number) => number[]} */
function land(x, y, pixel) {
  let color = sky(x, y);
  for (const [i, { base, rise, scale, color: rock, haze }] of RANGES.entries()) {
    const valley = 1 - 0.42 * Math.exp(-(((x - SUN[0]) / 0.22) ** 2));
    const crest = base - rise * valley * fractal(x * scale + i * 7.7, i * 3.5, 8, true) * 1.15;
    if (y < crest - pixel) continue;
    /** @param {number} shift */
    const relief = (shift) => fractal((x + shift) * 13 + i * 9, y * 10, 7, true);
    const light = (relief(0) - relief(0.003 * Math.tanh((SUN[0] - x) * 30))) * 5;
    let slope = mix(rock, light > 0 ? [250, 170, 140] : [20, 24, 60], Math.abs(light) * 0.75);
    slope = mix(slope, [236, 166, 146], haze * smoothstep(crest, base + 0.02, y));
    color = mix(color, slope, smoothstep(-pixel, pixel, y - crest));
  }
  return y > SHORE - 0.15 ? mix(color, [13, 24, 40], pines(x, y, pixel)) : color;
}

/**
 * A mountain lake at sunset. The ripples come round as `phase` goes from 0 to 1.
 * @param {number} width
 * @param {number} height
 */
export function lake(width, height, phase = 0) {
  const pixel = 1 / height;
  const [cosine, sine] = [Math.cos(phase * 2 * Math.PI), Math.sin(phase * 2 * Math.PI)];
  return paint(width, height, (column, row) => {
    const [x, y] = [column * pixel, row * pixel];
    if (y < SHORE) return land(x, y, pixel);
    const near = y - SHORE;
    const depth = 1 / (near + 0.06);
    const ripple = fractal((x - 0.8) * depth * 3 + cosine * 0.5, depth * 22 + sine * 0.5, 4) - 0.47;
    const mirrored = SHORE - near * 1.25 + ripple * near * 0.42;
    const reflection = land(x + ripple * near * 0.12, Math.max(mirrored, 0), pixel);
    return mix(reflection, [14, 30, 66], 0.2 + near * 1.1 + ripple * 0.25);
  });
}

/**
 * Three translucent discs on nothing.
 * @param {number} side
 */
export function discs(side) {
  const colors = [
    [255, 138, 76],
    [214, 76, 150],
    [64, 120, 240],
  ];
  return paint(side, side, (column, row) => {
    let [color, alpha] = [colors[0], 0];
    for (const [i, tint] of colors.entries()) {
      const angle = (i * 2 * Math.PI) / 3;
      const [x, y] = [0.5 + 0.17 * Math.sin(angle), 0.54 - 0.17 * Math.cos(angle)];
      const distance = Math.hypot(column / side - x, row / side - y);
      const cover = smoothstep(0.28, 0.28 - 1.5 / side, distance) * (0.45 + distance * 1.6);
      alpha += cover * (1 - alpha);
      if (cover > 0) color = mix(color, tint, cover / alpha);
    }
    return [...color, alpha * 255];
  });
}
