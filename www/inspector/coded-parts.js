// Which coded frames make up what is on screen, and where each lies in its planes.

/** @typedef {import('avifill/inspect').Report} Report */
/** @typedef {import('./geometry.js').Item} Item */
/** @typedef {import('./geometry.js').Track} Track */

/**
 * `bytes` is the size of its item or sample, if that holds this frame and no other.
 * @typedef {import('avifill/inspect').Rectangle & {
 *   options: { item: number, frame?: number, layer?: number }, bytes?: number, isAlpha: boolean,
 * }} Part
 */

/** @type {(report: Report, item: Item) => Item[]} */
function inputsOf({ items, references }, { id }) {
  const byId = new Map(items.map((item) => [item.id, item]));
  return references
    .filter(({ type, from }) => type === 'dimg' && from === id)
    .flatMap(({ to }) => to.flatMap((input) => byId.get(input) ?? []));
}

/** The cells of a grid, the inputs of an overlay, or else the item itself. @type {(report: Report, item: Item) => { item: Item, x: number, y: number }[]} */
function piecesOf(report, item) {
  const { grid, fields } = item;
  if (!grid && item.type !== 'iovl') return [{ item, x: 0, y: 0 }];
  const [across, down] = ['horizontal_offset', 'vertical_offset'].map((name) =>
    fields.filter((field) => field.name === name).map(({ value }) => Number(value)),
  );
  return inputsOf(report, item).map((input, index) => {
    const { width = 0, height = 0 } = input.geometry ?? {};
    return grid
      ? {
          item: input,
          x: (index % grid.columns) * width,
          y: Math.floor(index / grid.columns) * height,
        }
      : { item: input, x: across[index] ?? 0, y: down[index] ?? 0 };
  });
}

/**
 * @param {Report} report
 * @param {import('./geometry.js').Chain} chain
 * @param {{ frame?: number, layer?: number, isAlpha: boolean }} choice
 * @returns {Part[]}
 */
export function partsOf(report, chain, { frame = 0, layer, isAlpha }) {
  const last = chain.at(-1);
  if (!last?.geometry) return [];
  const { width, height } = last.geometry;
  if ('samples' in last) {
    const isItsAlpha = (/** @type {Track} */ { references }) =>
      references.some(({ type, to }) => type === 'auxl' && to.includes(last.id));
    const track = isAlpha ? report.tracks.find(isItsAlpha) : last;
    return track
      ? [{ x: 0, y: 0, width, height, options: { item: track.id, frame }, isAlpha }]
      : [];
  }
  const alphas = new Map(
    report.items.filter(({ role }) => role === 'alpha').map((it) => [it.of, it]),
  );
  const wholeAlpha = isAlpha && chain.map((each) => alphas.get(each.id)).find(Boolean);
  return piecesOf(report, wholeAlpha || last).flatMap(({ item: piece, x, y }) => {
    const item = isAlpha && !wholeAlpha ? alphas.get(piece.id) : piece;
    if (!item) return [];
    const size = (item === wholeAlpha ? undefined : piece.geometry) ?? { width, height };
    const layers = item.layers.length;
    const options = {
      item: item.id,
      layer: layers > 1 && layer !== undefined ? Math.min(layer, layers - 1) : undefined,
    };
    const bytes = layers === 1 ? item.bytes : undefined;
    return { x, y, width: size.width, height: size.height, options, bytes, isAlpha };
  });
}
