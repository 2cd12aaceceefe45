// The whole file as one bar, coloured by what each byte is for.

import { find } from '../page.js';
import { contextOf, fill, size, swatches, themeColour } from './dom.js';
import { onSelect, select } from './selection.js';

/** @typedef {import('avifill/inspect').Report} Report */
/** @typedef {import('avifill/inspect').ByteRange} ByteRange */

const COLOURS = {
  Boxes: '#7d6bd9',
  Picture: '#d9679f',
  Frames: '#e08a4c',
  'Alpha and auxiliary': '#3fa7a0',
  Thumbnails: '#c9a733',
  'Exif, XMP and ICC': '#4f8fe0',
};
/** @type {Record<string, keyof COLOURS>} */
const BY_ROLE = {
  alpha: 'Alpha and auxiliary',
  depth: 'Alpha and auxiliary',
  auxiliary: 'Alpha and auxiliary',
  gainMap: 'Alpha and auxiliary',
  thumbnail: 'Thumbnails',
  metadata: 'Exif, XMP and ICC',
};

const canvas = find('#map', HTMLCanvasElement);
/** Later ones are drawn over earlier ones. @type {[keyof COLOURS, ByteRange[]][]} */
let parts = [];
let [total, marked] = [1, { offset: 0, size: 0 }];

/** @param {Report} report */
export function showMap({ size: fileSize, boxes, items, tracks, iccProfiles }) {
  /** @type {Map<keyof COLOURS, ByteRange[][]>} */
  const kinds = new Map();
  /** @type {(kind: keyof COLOURS, ranges: ByteRange[]) => unknown} */
  const add = (kind, ranges) => kinds.get(kind)?.push(ranges) ?? kinds.set(kind, [ranges]);
  add(
    'Boxes',
    boxes.map((box) => (box.type === 'mdat' ? { offset: box.offset, size: box.headerSize } : box)),
  );
  const roles = new Map(items.map(({ id, role }) => [id, role]));
  for (const { role: own, of = 0, layers, extents } of items) {
    const role = (own === 'input' && roles.get(of)) || own;
    add(
      BY_ROLE[role] ?? 'Picture',
      layers.length > 1 ? layers.flatMap((layer) => layer.extents) : extents,
    );
  }
  for (const { handler, samples } of tracks)
    add(handler === 'auxv' ? 'Alpha and auxiliary' : 'Frames', samples);
  add('Exif, XMP and ICC', iccProfiles);

  parts = [...kinds].map(([kind, lists]) => [kind, lists.flat()]);
  parts = parts.filter(([, ranges]) => ranges.length > 0);
  [total, marked] = [Math.max(fileSize, 1), { offset: 0, size: 0 }];
  fill(find('#legend', HTMLElement), swatches(legendOf(fileSize)));
  draw();
}

/** @type {(ranges: ByteRange[], fileSize: number) => number} how many of the file's bytes they hold */
function covered(ranges, fileSize) {
  let [bytes, reached] = [0, 0];
  for (const { offset, size } of ranges.toSorted((a, b) => a.offset - b.offset)) {
    const end = Math.min(offset + size, fileSize);
    bytes += Math.max(0, end - Math.max(offset, reached));
    reached = Math.max(reached, end);
  }
  return bytes;
}

/**
 * A byte may serve twice, as those of a profile inside a box do. It counts for the colour that it has.
 * @type {(fileSize: number) => [colour: string, label: string][]}
 */
function legendOf(fileSize) {
  const fromEach = [...parts.keys(), parts.length].map((index) =>
    covered(
      parts.slice(index).flatMap(([, ranges]) => ranges),
      fileSize,
    ),
  );
  /** @type {[string, string, number][]} */
  const shares = parts.map(([kind], index) => [
    COLOURS[kind],
    kind,
    fromEach[index] - fromEach[index + 1],
  ]);
  shares.push(['var(--line)', 'Other', fileSize - fromEach[0]]);
  return shares
    .filter(([, , bytes]) => bytes > 0)
    .map(([colour, kind, bytes]) => [colour, `${kind}: ${size(bytes)}`]);
}

function draw() {
  const { context, width, height } = contextOf(canvas);
  /** @type {(range: ByteRange) => [number, number]} */
  const place = ({ offset, size }) => [
    Math.min((offset / total) * width, width - 3),
    Math.max((size / total) * width, 3),
  ];
  context.fillStyle = themeColour('line');
  context.fillRect(0, 0, width, height);
  for (const [kind, ranges] of parts) {
    context.fillStyle = COLOURS[kind];
    for (const [left, length] of ranges.map(place))
      context.fillRect(left + (length > 5 ? 1 : 0), 0, length - (length > 5 ? 1 : 0), height);
  }
  // The boxes are too few bytes to see unless they have the first pixels to themselves.
  context.fillStyle = COLOURS.Boxes;
  if (parts[0]?.[0] === 'Boxes') context.fillRect(0, 0, 4, height);
  if (marked.size === 0) return;
  const [left, length] = place(marked);
  Object.assign(context, { strokeStyle: themeColour('text'), lineWidth: 2 });
  context.strokeRect(left + 1, 1, length - 2, height - 2);
}

onSelect((selection) => {
  marked = selection;
  draw();
});
new ResizeObserver(draw).observe(canvas);
matchMedia('(prefers-color-scheme: dark)').onchange = draw;
canvas.addEventListener('click', ({ offsetX }) => {
  select({
    offset: Math.min(total - 1, Math.floor((offsetX / canvas.clientWidth) * total)),
    size: 0,
    reveal: true,
  });
});
