// The Blocks tab: where the file's bytes go, and the coding tools of the frames on screen.

import { count, facts, h, plural, size, swatch } from './dom.js';

/** @typedef {import('avifill/inspect').Report} Report */
/** @typedef {import('./analysis-worker.js').FrameSummary} FrameSummary */

const COLOURS = {
  Container: '#7d6bd9',
  Metadata: '#4f8fe0',
  Alpha: '#3fa7a0',
  Headers: '#c9a733',
  Modes: '#e08a4c',
  Coefficients: '#d9679f',
  'Other frames and images': '#8f98a8',
};

/** @type {<Each>(list: Each[], of: (each: Each) => number) => number} */
const total = (list, of) => list.reduce((sum, each) => sum + of(each), 0);

/** Bytes that are in the file, each counted once: a poster shares them with a first frame. @type {(ranges: import('avifill/inspect').ByteRange[], fileSize: number) => number} */
function covered(ranges, fileSize) {
  let [sum, end] = [0, 0];
  for (const { offset, size } of ranges.toSorted((a, b) => a.offset - b.offset)) {
    const next = Math.max(end, Math.min(offset + size, fileSize));
    [sum, end] = [sum + Math.max(0, next - Math.max(offset, end)), next];
  }
  return sum;
}

/** They add up to the size of the file. @type {(report: Report, frames: FrameSummary[]) => Record<keyof COLOURS, number>} */
function bytesByUse({ size: fileSize, items, tracks, iccProfiles }, frames) {
  const alphaIds = new Set(items.filter(({ role }) => role === 'alpha').map(({ id }) => id));
  /** @type {(isWanted: (item: Report['items'][0]) => unknown) => import('avifill/inspect').ByteRange[]} */
  const extents = (isWanted) => items.filter(isWanted).flatMap((item) => item.extents);
  const samples = (/** @type {Report['tracks']} */ list) => list.flatMap((track) => track.samples);
  const coded = covered([...extents(({ av1 }) => av1), ...samples(tracks)], fileSize);
  const metadata = covered(
    [...extents(({ role }) => role === 'metadata'), ...iccProfiles],
    fileSize,
  );
  const alpha = covered(
    [
      ...extents(({ id, of = 0, av1 }) => av1 && (alphaIds.has(id) || alphaIds.has(of))),
      ...samples(tracks.filter(({ handler }) => handler === 'auxv')),
    ],
    fileSize,
  );
  const modes = Math.round(total(frames, (it) => it.modeBits) / 8);
  const coefficients = Math.round(total(frames, (it) => it.coefficientBits) / 8);
  const headers = total(frames, ({ part, bytes, tiles, damage }) =>
    damage ? 0 : (part.bytes ?? bytes) - total(tiles, (tile) => tile.bytes),
  );
  const read = headers + modes + coefficients;
  const otherAlpha = Math.max(0, alpha - (frames[0]?.part.isAlpha ? read : 0));
  return {
    Container: Math.max(0, fileSize - coded - metadata),
    Metadata: metadata,
    Alpha: otherAlpha,
    Headers: headers,
    Modes: modes,
    Coefficients: coefficients,
    'Other frames and images': Math.max(0, coded - otherAlpha - read),
  };
}

/** @type {(report: Report, frames: FrameSummary[]) => HTMLElement[]} */
function chart(report, frames) {
  const uses = /** @type {[keyof COLOURS, number][]} */ (
    Object.entries(bytesByUse(report, frames))
  );
  // Rounding can leave a byte or two over.
  const shown = uses.filter(([, bytes]) => bytes > 2);
  const bar = shown.map(([name, bytes]) => {
    const piece = h('i', { title: name });
    Object.assign(piece.style, { flexGrow: bytes, background: COLOURS[name] });
    return piece;
  });
  const isCut = frames.some(({ damage }) => damage);
  const rows = shown.map(([name, bytes]) => [
    [swatch(COLOURS[name]), isCut && name.startsWith('Other') ? 'Not read' : name],
    [size(bytes)],
    [`${((100 * bytes) / report.size).toFixed(1)}%`],
  ]);
  return [h('div', { className: 'shares', ariaHidden: 'true' }, bar), table('bytes-by-use', rows)];
}

/** @type {(id: string, rows: import('./dom.js').Child[][][]) => HTMLElement} */
const table = (id, rows) =>
  h(
    'table',
    { id },
    rows.map(([name, ...cells]) =>
      h(
        'tr',
        {},
        h('th', { scope: 'row' }, name),
        cells.map((cell) => h('td', {}, cell)),
      ),
    ),
  );

/** @param {FrameSummary[]} frames */
function toolTable(frames) {
  const blockCount = total(frames, (frame) => frame.blockCount);
  const rows = frames[0].tools.map(({ name, blocks }, index) => {
    const used = total(frames, ({ tools }) => tools[index].blocks ?? 0);
    if (!frames.some(({ tools }) => tools[index].enabled)) return [];
    if (blocks === undefined) return [[name], ['on'], []];
    return [
      [name],
      [plural(used, 'block')],
      [`${((100 * used) / Math.max(blockCount, 1)).toFixed(1)}%`],
    ];
  });
  const off = frames[0].tools.filter((_, index) => rows[index].length === 0);
  return [
    table(
      'tools',
      rows.filter((row) => row.length > 0),
    ),
    h('p', { className: 'muted' }, `Off: ${off.map(({ name }) => name).join(', ')}.`),
  ];
}

/** @type {(report: Report, frames: FrameSummary[], damage: string[]) => HTMLElement[]} */
export function blocksReport(report, frames, damage) {
  const notes = damage.slice(0, 20).map((text) => h('p', { className: 'finding error' }, text));
  const [first] = frames;
  if (!first) return notes;
  const blockCount = total(frames, (frame) => frame.blockCount);
  const where =
    frames.length > 1
      ? `${count(frames.length)} coded images`
      : `a frame of ${first.width} × ${first.height}`;
  return [
    ...notes,
    h('h2', {}, 'Where the bytes go'),
    h(
      'p',
      { className: 'muted' },
      `What is on screen has ${plural(blockCount, 'block')} in ${where}.`,
    ),
    ...chart(report, frames),
    h('h2', {}, 'Coding tools'),
    ...toolTable(frames),
    h('h2', {}, frames.length > 1 ? `Frame header of item ${first.item}` : 'Frame header'),
    facts(first.header.map(({ name, value }) => [name, value])),
  ];
}
