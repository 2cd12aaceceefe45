// From a place in the finished picture to the same place in the coded planes, and back.

/** @typedef {import('avifill/inspect').Report} Report */
/** @typedef {import('avifill/inspect').ItemReport} Item */
/** @typedef {import('avifill/inspect').TrackReport} Track */
/** @typedef {(Item | Track)[]} Chain */
/** @typedef {[x: number, y: number]} Point */

/**
 * An item and its first inputs for as long as they share its planes, and the coded image behind them.
 * @param {Report} report
 * @param {number | undefined} id
 * @returns {{ chain: Chain, coded?: Item | Track }}
 */
export function lineageOf({ items, references }, id) {
  /** @type {Item[]} */
  const all = [];
  for (let item; all.length < 33 && (item = items.find((each) => each.id === id));) {
    all.push(item);
    id = references.find(({ type, from }) => type === 'dimg' && from === id)?.to[0];
  }
  const last = all.findIndex(({ type }) => !['iden', 'tmap', 'sato'].includes(type));
  return { chain: all.slice(0, last + 1), coded: all.at(-1) };
}

/**
 * The same for what the file shows by default.
 * @param {Report} report
 * @param {import('avifill').AvifInfo | undefined} info
 * @returns {ReturnType<typeof lineageOf>}
 */
export function mainOf(report, info) {
  const isSequence = info
    ? info.duration > 0 || info.frameCount > 1 || !info.primaryItem
    : report.primaryItem === undefined;
  const id = info?.tracks.find(({ role }) => role === 'primary')?.id;
  const track = report.tracks.find((each) => each.av1 && each.id === (id ?? each.id));
  return isSequence && track
    ? { chain: [track], coded: track }
    : lineageOf(report, info?.primaryItem ?? report.primaryItem);
}

/** @param {Chain} chain */
const geometriesOf = (chain) => chain.flatMap(({ geometry }) => geometry ?? []);

/** @type {(chain: Chain, point: Point) => Point} */
export const toPlanes = (chain, point) =>
  geometriesOf(chain).reduce(
    (
      /** @type {Point} */ [x, y],
      { crop: [left, top, width, height], flipX, flipY, transpose },
    ) => {
      if (transpose) [x, y] = [y, x];
      return [left + (flipX ? width - x : x), top + (flipY ? height - y : y)];
    },
    point,
  );

/** @type {(chain: Chain, point: Point) => Point} */
export const toPicture = (chain, point) =>
  geometriesOf(chain).reduceRight(
    (
      /** @type {Point} */ [x, y],
      { crop: [left, top, width, height], flipX, flipY, transpose },
    ) => {
      [x, y] = [flipX ? left + width - x : x - left, flipY ? top + height - y : y - top];
      return transpose ? [y, x] : [x, y];
    },
    point,
  );

/** @typedef {{ from: Point, to: Point, kind: 'cell' | 'frame' | 'crop' }} Outline two opposite corners */

/**
 * The cells, and for a cropped image the crop and the whole frame, in the coordinates of the planes.
 * @param {Report} report
 * @param {Chain} chain
 * @returns {Outline[]}
 */
export function outlinesOf(report, chain) {
  const [first, last] = [chain[0], chain.at(-1)];
  if (!first?.geometry || !last?.geometry) return [];
  /** @type {Outline[]} */
  const outlines = [];
  if ('grid' in last && last.grid) {
    const cellId = report.references.find(({ type, from }) => type === 'dimg' && from === last.id)
      ?.to[0];
    const { width = 0, height = 0 } = report.items.find(({ id }) => id === cellId)?.geometry ?? {};
    const [right, bottom] = [last.grid.columns * width, last.grid.rows * height];
    for (let x = 0; x < right; x += width)
      outlines.push({ from: [x, 0], to: [x + width, bottom], kind: 'cell' });
    for (let y = 0; y < bottom; y += height)
      outlines.push({ from: [0, y], to: [right, y + height], kind: 'cell' });
  }
  if (geometriesOf(chain).some(({ crop, width, height }) => crop[2] < width || crop[3] < height)) {
    const [, , width, height] = first.geometry.crop;
    outlines.push({ from: [0, 0], to: [last.geometry.width, last.geometry.height], kind: 'frame' });
    outlines.push({
      from: toPlanes(chain, [0, 0]),
      to: toPlanes(chain, first.geometry.transpose ? [height, width] : [width, height]),
      kind: 'crop',
    });
  }
  return outlines;
}
