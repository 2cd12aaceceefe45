// The defining formulas of colour in double precision (ITU-T H.273, BT.2100, ST 2094-50).

export const clamp = (value) => Math.min(1, Math.max(0, value));
export const apply = (matrix, vector) =>
  matrix.map((row) => row.reduce((sum, value, index) => sum + value * vector[index], 0));
const transpose = (matrix) => matrix.map((_, column) => matrix.map((row) => row[column]));
const multiply = (a, b) => transpose(transpose(b).map((column) => apply(a, column)));
const diagonal = ([a, b, c]) => [
  [a, 0, 0],
  [0, b, 0],
  [0, 0, c],
];

export function invert([[a, b, c], [d, e, f], [g, h, i]]) {
  const determinant = a * (e * i - f * h) - b * (d * i - f * g) + c * (d * h - e * g);
  const adjugate = [
    [e * i - f * h, c * h - b * i, b * f - c * e],
    [f * g - d * i, a * i - c * g, c * d - a * f],
    [d * h - e * g, b * g - a * h, a * e - b * d],
  ];
  return adjugate.map((row) => row.map((value) => value / determinant));
}

const D65 = [0.3127, 0.329];
export const PRIMARIES = {
  1: [[0.64, 0.33], [0.3, 0.6], [0.15, 0.06], D65],
  4: [
    [0.67, 0.33],
    [0.21, 0.71],
    [0.14, 0.08],
    [0.31, 0.316],
  ],
  5: [[0.64, 0.33], [0.29, 0.6], [0.15, 0.06], D65],
  6: [[0.63, 0.34], [0.31, 0.595], [0.155, 0.07], D65],
  7: [[0.63, 0.34], [0.31, 0.595], [0.155, 0.07], D65],
  8: [
    [0.681, 0.319],
    [0.243, 0.692],
    [0.145, 0.049],
    [0.31, 0.316],
  ],
  9: [[0.708, 0.292], [0.17, 0.797], [0.131, 0.046], D65],
  10: [
    [1, 0],
    [0, 1],
    [0, 0],
    [1 / 3, 1 / 3],
  ],
  11: [
    [0.68, 0.32],
    [0.265, 0.69],
    [0.15, 0.06],
    [0.314, 0.351],
  ],
  12: [[0.68, 0.32], [0.265, 0.69], [0.15, 0.06], D65],
  22: [[0.63, 0.34], [0.295, 0.605], [0.155, 0.077], D65],
};

export function toXyz(code) {
  const [red, green, blue, white] = PRIMARIES[code].map(([x, y]) => [x, y, 1 - x - y]);
  const columns = transpose([red, green, blue]);
  return multiply(
    columns,
    diagonal(
      apply(
        invert(columns),
        white.map((value) => value / white[1]),
      ),
    ),
  );
}

/** To XYZ under another white, by the Bradford transform. */
export function toAdaptedXyz(code, white) {
  const cones = [
    [0.8951, 0.2664, -0.1614],
    [-0.7502, 1.7135, 0.0367],
    [0.0389, -0.0685, 1.0296],
  ];
  const [from, to] = [apply(toXyz(code), [1, 1, 1]), white].map((xyz) => apply(cones, xyz));
  return [
    invert(cones),
    diagonal(to.map((value, index) => value / from[index])),
    cones,
    toXyz(code),
  ].reduce(multiply);
}

export const conversion = (from, to) =>
  multiply(invert(toXyz(to)), toAdaptedXyz(from, apply(toXyz(to), [1, 1, 1])));

const [M1, M2, C1, C2, C3] = [2610 / 16384, 2523 / 32, 3424 / 4096, 2413 / 128, 2392 / 128];
export const pqToNits = (signal) =>
  10000 * (Math.max(signal ** (1 / M2) - C1, 0) / (C2 - C3 * signal ** (1 / M2))) ** (1 / M1);
export const nitsToPq = (nits) =>
  ((C1 + C2 * (nits / 10000) ** M1) / (1 + C3 * (nits / 10000) ** M1)) ** M2;
export const hlgToScene = (signal) =>
  signal <= 0.5
    ? signal ** 2 / 3
    : (Math.exp((signal - 0.55991073) / 0.17883277) + 0.28466892) / 12;
export const encodeSrgb = (light) =>
  light <= 0.0031308 ? 12.92 * light : 1.055 * light ** (1 / 2.4) - 0.055;
export const encodeBt709 = (light) => (light < 0.018 ? 4.5 * light : 1.099 * light ** 0.45 - 0.099);
const decodeBt709 = (signal) =>
  signal < 0.081 ? signal / 4.5 : ((signal + 0.099) / 1.099) ** (1 / 0.45);

export const TO_LINEAR = {
  ...Object.fromEntries([1, 6, 11, 12, 14, 15].map((code) => [code, decodeBt709])),
  4: (signal) => signal ** 2.2,
  5: (signal) => signal ** 2.8,
  7: (signal) => (signal < 0.0912 ? signal / 4 : ((signal + 0.1115) / 1.1115) ** (1 / 0.45)),
  8: (signal) => signal,
  9: (signal) => (signal > 0 ? 10 ** (2 * (signal - 1)) : 0),
  10: (signal) => (signal > 0 ? 10 ** (2.5 * (signal - 1)) : 0),
  13: (signal) => (signal <= 0.04045 ? signal / 12.92 : ((signal + 0.055) / 1.055) ** 2.4),
  17: (signal) => (signal ** 2.6 * 52.37) / 48,
};

/** The curves that images are shown with: browsers take that of BT.709 and its kin for sRGB. */
export const AS_DISPLAYED = {
  ...TO_LINEAR,
  ...Object.fromEntries([1, 6, 14, 15].map((code) => [code, TO_LINEAR[13]])),
};

/** Where a curve from (1, white) to (peak, top) is at `x`, found by bisection. */
function shoulder(x, white, peak, top) {
  if (x <= 1) return white * x;
  const bezier = (t, from, via, to) => (1 - t) ** 2 * from + 2 * t * (1 - t) * via + t ** 2 * to;
  let t = 0;
  for (let step = 0.5; step > 1e-12; step /= 2)
    if (bezier(t + step, 1, 0.35 + (0.65 * top) / white, peak) <= x) t += step;
  return bezier(t, white, 0.35 * white + 0.65 * top, top);
}

/** The reference white tone mapping of ST 2094-50. Light is BT.709, in multiples of 203 cd/m². */
export function toneMap(light, contentNits, displayNits) {
  const largest = Math.max(...apply(conversion(1, 9), light));
  if (displayNits >= contentNits || largest <= 0) return light;
  const [content, display] = [contentNits, displayNits].map((nits) => Math.log2(nits / 203));
  const strength = Math.min(content / Math.log2(1000 / 203), 1);
  const middle = Math.log2(8 / 3) * strength;
  const gain = (white, stops) =>
    Math.log2(shoulder(largest, white, 2 ** content, 2 ** stops) / largest);
  const stops =
    display < middle
      ? gain(1 - strength / 2, 0) * (1 - display / middle) + (gain(1, middle) * display) / middle
      : (gain(1, middle) * (content - display)) / (content - middle);
  return light.map((value) => value * 2 ** stops);
}

/** Unrounded 8-bit RGBA from each pixel's encoded red, green and blue in 0..1. */
export const toLevels = (pixels) =>
  pixels.flatMap((pixel) => [...pixel.map((value) => 255 * clamp(value)), 255]);
export const lightToLevels = (pixels) =>
  toLevels(pixels.map((pixel) => pixel.map((light) => encodeSrgb(clamp(light)))));

/** Each pixel's Y, U and V samples, with centre-sited chroma interpolated bilinearly. */
export function upsampled({ width, height, chroma, planes }) {
  const [stepX, stepY] = { 420: [2, 2], 422: [2, 1] }[chroma] ?? [1, 1];
  const [columns, rows] = [Math.ceil(width / stepX), Math.ceil(height / stepY)];
  const taps = (at, step, length) => {
    const position = Math.min(Math.max((at + 0.5) / step - 0.5, 0), length - 1);
    return [
      [Math.floor(position), 1 - (position % 1)],
      [Math.ceil(position), position % 1],
    ];
  };
  return Array.from(planes[0], (luma, index) => {
    const weights = taps(Math.floor(index / width), stepY, rows).flatMap(([y, down]) =>
      taps(index % width, stepX, columns).map(([x, across]) => [y * columns + x, down * across]),
    );
    return [
      luma,
      ...planes
        .slice(1)
        .map((plane) => weights.reduce((sum, [at, weight]) => sum + plane[at] * weight, 0)),
    ];
  });
}

/** Each pixel's Y in 0..1, and U and V in -0.5..0.5. */
export function normalised(coded) {
  const [unit, max] = [2 ** (coded.depth - 8), 2 ** coded.depth - 1];
  const luma = (value) => (coded.full ? value / max : (value / unit - 16) / 219);
  const chroma = (value) => (value - 128 * unit) / (coded.full ? max : 224 * unit);
  return upsampled(coded).map(([y, u = 128 * unit, v = 128 * unit]) => [
    luma(y),
    chroma(u),
    chroma(v),
  ]);
}

export function ordinaryRgb(coded, [kr, kb] = [0.299, 0.114]) {
  return normalised(coded).map(([y, u, v]) => {
    const [red, blue] = [y + 2 * (1 - kr) * v, y + 2 * (1 - kb) * u];
    return [red, (y - kr * red - kb * blue) / (1 - kr - kb), blue].map(clamp);
  });
}
