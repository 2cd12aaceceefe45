// The file in plain words.

import { count, facts, h, plural, sentence, size } from './dom.js';
import { browserNotes, findingRow } from './findings.js';
import { mainOf } from './geometry.js';
import { byteLink } from './selection.js';

/** @typedef {import('avifill').AvifInfo} AvifInfo */
/** @typedef {import('avifill/inspect').Report} Report */

/** @type {Record<'primaries' | 'transfer' | 'matrix', Record<number, string>>} ITU-T H.273. */
const CODE_POINTS = {
  primaries: {
    1: 'BT.709 (sRGB)',
    2: 'unspecified',
    4: 'BT.470 M',
    5: 'BT.601 PAL',
    6: 'BT.601 NTSC',
    7: 'SMPTE 240',
    8: 'film',
    9: 'BT.2020',
    10: 'XYZ',
    11: 'DCI-P3',
    12: 'Display P3',
    22: 'EBU 3213',
  },
  transfer: {
    1: 'BT.709',
    2: 'unspecified',
    4: 'gamma 2.2',
    5: 'gamma 2.8',
    6: 'BT.601',
    7: 'SMPTE 240',
    8: 'linear',
    9: 'log',
    10: 'log',
    11: 'xvYCC',
    12: 'BT.1361',
    13: 'sRGB',
    14: 'BT.2020',
    15: 'BT.2020',
    16: 'PQ',
    17: 'SMPTE 428',
    18: 'HLG',
  },
  matrix: {
    0: 'identity (RGB)',
    1: 'BT.709',
    2: 'unspecified',
    4: 'FCC',
    5: 'BT.601',
    6: 'BT.601',
    7: 'SMPTE 240',
    8: 'YCgCo',
    9: 'BT.2020',
    10: 'BT.2020 constant-luminance',
    11: 'SMPTE 2085',
    12: 'derived',
    13: 'derived constant-luminance',
    14: 'ICtCp',
    16: 'YCgCo-Re',
    17: 'YCgCo-Ro',
  },
};

/** @param {AvifInfo['color']} color */
export function colourInWords(color) {
  /** @param {keyof CODE_POINTS} key */
  const name = (key) => `${CODE_POINTS[key][color[key]] ?? `code ${color[key]}`} ${key}`;
  const space = color.hasIcc ? 'ICC profile' : `${name('primaries')}, ${name('transfer')}`;
  return sentence(`${space}, ${name('matrix')}, ${color.fullRange ? 'full' : 'limited'} range`);
}

/** @type {(depth: number, chroma: string) => string} */
export const formatInWords = (depth, chroma) =>
  `${depth}-bit ${chroma === '400' ? 'monochrome' : [...chroma].join(':')}`;

/** @param {AvifInfo} info */
function playbackInWords({ frameCount, duration, repetitionCount, gallery }) {
  if (gallery) return `${plural(frameCount, 'picture')} without timing`;
  const plays =
    repetitionCount === Infinity ? 'loops forever' : `plays ${plural(repetitionCount + 1, 'time')}`;
  return `${plural(frameCount, 'frame')} in ${(duration / 1000).toFixed(2)} s, ${plays}`;
}

/** @param {AvifInfo} info */
function hdrInWords({ gainMap, hdr: { contentLight, masteringDisplay } }) {
  const parts = [
    gainMap &&
      `gain map from ${+gainMap.baseHeadroom.toFixed(2)} to ${+gainMap.alternateHeadroom.toFixed(2)} stops`,
    contentLight?.maxCll && `content up to ${count(contentLight.maxCll)} cd/m²`,
    masteringDisplay && `mastered at ${count(masteringDisplay.maxLuminance)} cd/m²`,
  ];
  return sentence(parts.filter(Boolean).join(', '));
}

/**
 * A file that will not open has no `info`, and is described from its report alone.
 * @param {Report} report
 * @param {AvifInfo | undefined} info
 * @param {Record<'verdict' | 'savings' | 'decodeTime', Node>} later filled in once the file is decoded
 */
export function summaryPanel(report, info, { verdict, savings, decodeTime }) {
  const { chain, coded } = mainOf(report, info);
  const [{ width, height }, color] = [info ?? chain[0] ?? {}, info?.color ?? coded?.color];
  const [format, av1] = [info ?? coded?.av1, coded?.av1];
  const grid = chain.map((each) => 'grid' in each && each.grid).find(Boolean);
  const geometries = chain.flatMap(({ geometry }) => geometry ?? []);
  const structure = [
    grid && `a grid of ${grid.columns} × ${grid.rows} cells`,
    info && info.layerCount > 1 && plural(info.layerCount, 'layer'),
    geometries.some(({ crop, width, height }) => crop[2] < width || crop[3] < height) && 'cropped',
    geometries.some(({ flipX, flipY, transpose }) => flipX || flipY || transpose) &&
      'turned or mirrored',
    plural(report.items.length, 'item'),
    report.tracks.length > 0 && plural(report.tracks.length, 'track'),
  ];
  const pixels = (width ?? 0) * (height ?? 0) * (info?.frameCount ?? 1);
  const errors = report.findings.filter(({ severity }) => severity === 'error');

  return h(
    'div',
    {},
    h('h2', {}, 'Will it show?'),
    verdict,
    browserNotes(report),
    errors.length > 0 && [
      h('h2', {}, errors.length > 3 ? `The first 3 of ${errors.length} errors` : 'What is wrong'),
      ...errors.slice(0, 3).map(findingRow),
    ],
    h('h2', {}, 'Summary'),
    facts([
      [
        'Reading stopped',
        report.stopped && ['At ', byteLink(report.stopped.offset), `: ${report.stopped.message}`],
      ],
      ['Size', pixels > 0 && `${width} × ${height} pixels`],
      [
        'Samples',
        format &&
          `${formatInWords(format.depth, format.chroma)}${info?.hasAlpha ? ', with alpha' : ''}`,
      ],
      ['Colour', color && colourInWords(color)],
      ['HDR', info && hdrInWords(info)],
      ['Animation', info && info.frameCount > 1 && playbackInWords(info)],
      ['Structure', report.boxes.length > 0 && sentence(structure.filter(Boolean).join(', '))],
      ['AV1', av1 && `${av1.profile} profile, level ${av1.level}, ${av1.tier} tier`],
      ['Codecs string', av1 && h('code', {}, info?.codecs ?? av1.codecs)],
      [
        'Brands',
        [...new Set([report.brands.major ?? '', ...report.brands.compatible])]
          .slice(0, 32)
          .join(', '),
      ],
      [
        'File',
        `${size(report.size)}${pixels > 0 ? `, ${((8 * report.size) / pixels).toFixed(2)} bits per pixel` : ''}`,
      ],
      ['Decode time', info && decodeTime],
    ]),
    savings,
  );
}
