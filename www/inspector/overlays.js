// What each overlay draws, and its legend. The drawing runs in the analysis worker.

/** @typedef {import('avifill/inspect').Analysis} Analysis */
/** @typedef {import('avifill/inspect').Block} Block */
/** @typedef {import('avifill/inspect').Rectangle} Rectangle */
/** @typedef {import('./pen.js').Pen} Pen */
/** @typedef {[lowest: number, highest: number]} Range of the quantiser indexes in the picture */
/** @typedef {[colour: string, label: string][]} Legend */
/**
 * @typedef {{
 *   label: string,
 *   isLines?: true,
 *   legend(range: Range): Legend,
 *   draw(pen: Pen, frame: Analysis, range: Range): void,
 * }} Overlay
 */

const [TILE, SUPERBLOCK, EDGE, DIRECTION] = ['#ffe14d', '#3de0ff', '#000000a0', '#ffffff'];
/** From little to much. Their lightness rises, so they keep their order without colour vision. */
const RAMP = [
  '#1b0c41',
  '#4a0c6b',
  '#781c6d',
  '#a52c60',
  '#cf4446',
  '#ed6925',
  '#fb9b06',
  '#f7d13d',
  '#fcffa4',
];
const SIDES = {
  4: '#f0f921',
  8: '#fca636',
  16: '#e16462',
  32: '#b12a90',
  64: '#6a00a8',
  128: '#0d0887',
};
/** The first that matches a block's mode. @type {[RegExp, string, string][]} */
const FAMILIES = [
  [/^DC_/, '#8f98a8', 'DC'],
  [/^SMOOTH/, '#3f8cff', 'Smooth'],
  [/^PAETH/, '#19c2a0', 'Paeth'],
  [/^FILTER/, '#b06cf0', 'Filter intra'],
  [/_PRED$/, '#f0532d', 'Directional'],
  [/^PALETTE/, '#f7d13d', 'Palette'],
  [/COPY$/, '#ff8fc8', 'Block copy'],
  [/_.*MV$/, '#0b6b3a', 'Two references'],
  [/MV$/, '#7fd83c', 'One reference'],
];
/** The bits per pixel of the first colour of the ramp. Each next colour has twice as many. */
const LEAST_RATE = 1 / 32;

/** @type {<Value>(find: (key: string) => Value) => (key: string) => Value} */
function remembered(find) {
  const known = new Map();
  return (key) => known.get(key) ?? known.set(key, find(key)).get(key);
}
const sidesOf = remembered((size) => size.split('x').map(Number));
const familyColour = remembered((mode) => FAMILIES.find(([name]) => name.test(mode))?.[1] ?? EDGE);
/** @type {(sides: number[]) => string} */
const sizeColour = ([width, height]) =>
  SIDES[/** @type {keyof SIDES} */ (2 ** Math.ceil(Math.log2(Math.max(width, height, 4))))];
/** @type {(largest: number) => Legend} */
const sizeLegend = (largest) =>
  Object.entries(SIDES)
    .filter(([side]) => Number(side) <= largest)
    .map(([side, colour], index) => [colour, index ? side : `Longer side: ${side}`]);
/** @param {number} step */
const rampAt = (step) => RAMP[Math.min(RAMP.length - 1, Math.max(0, Math.round(step)))];
/** @type {(index: number, range: Range) => string} */
const quantiserColour = (index, [lowest, highest]) =>
  rampAt((RAMP.length - 1) * (highest > lowest ? (index - lowest) / (highest - lowest) : 0.5));

/**
 * Cuts an area into pieces of one coded size.
 * @type {(frame: Analysis, area: Rectangle, sides: number[], visit: (piece: Rectangle) => void) => void}
 */
function cut(frame, area, [codedWidth, height], visit) {
  const width = (codedWidth * frame.width) / frame.codedWidth;
  const [right, bottom] = [area.x + area.width, area.y + area.height];
  for (let y = area.y; y < bottom; y += height) {
    for (let x = area.x; x < right - 0.99; x += width)
      visit({ x, y, width: Math.min(width, right - x), height: Math.min(height, bottom - y) });
  }
}

/** @type {(pen: Pen, block: Block) => void} */
function drawDirection(pen, block) {
  if (block.angle !== undefined) {
    const [radians, reach] = [
      (block.angle * Math.PI) / 180,
      0.42 * Math.min(block.width, block.height),
    ];
    const [x, y] = [reach * Math.cos(radians), -reach * Math.sin(radians)];
    pen.line(block, [-x, -y], [x, y], DIRECTION);
  }
  for (const { x, y } of block.vectors ?? []) pen.line(block, [0, 0], [x, y], DIRECTION);
}

/** @type {Record<string, Overlay>} */
export const OVERLAYS = {
  tiles: {
    label: 'Tiles and superblocks',
    isLines: true,
    legend: () => [
      [TILE, 'Tiles'],
      [SUPERBLOCK, 'Superblocks'],
    ],
    draw(pen, frame) {
      const sides = [frame.superblockSize, frame.superblockSize];
      for (const tile of frame.tiles) cut(frame, tile, sides, (it) => pen.outline(it, SUPERBLOCK));
      for (const tile of frame.tiles) pen.outline(tile, TILE, 3);
    },
  },
  partitions: {
    label: 'Block partitions',
    legend: () => sizeLegend(128),
    draw(pen, { blocks }) {
      for (const block of blocks) pen.fill(block, sizeColour(sidesOf(block.size)));
      for (const block of blocks) pen.outline(block, EDGE);
    },
  },
  transforms: {
    label: 'Transform sizes',
    legend: () => sizeLegend(64),
    draw(pen, frame) {
      const widening = frame.width / frame.codedWidth;
      for (const block of frame.blocks.filter((it) => pen.sees(it))) {
        const sides = sidesOf(block.transformSize);
        if (!block.transforms) pen.fill(block, sizeColour(sides));
        if (!block.transforms && pen.resolves(sides[0], sides[1]))
          cut(frame, block, sides, (piece) => pen.outline(piece, EDGE));
        for (const piece of block.transforms ?? []) {
          pen.fill(piece, sizeColour([Math.floor(piece.width / widening), piece.height]));
          pen.outline(piece, EDGE);
        }
      }
    },
  },
  modes: {
    label: 'Prediction modes',
    legend: () => [
      ...FAMILIES.map(([, colour, label]) => /** @type {Legend[0]} */ ([colour, label])),
      [DIRECTION, 'Direction or motion'],
    ],
    draw(pen, { blocks }) {
      for (const block of blocks) pen.fill(block, familyColour(block.mode));
      for (const block of blocks) pen.outline(block, EDGE);
      for (const block of blocks) drawDirection(pen, block);
    },
  },
  quantiser: {
    label: 'Quantiser',
    legend(range) {
      const [lowest, highest] = range;
      if (lowest === highest)
        return [[quantiserColour(lowest, range), `Index ${lowest} everywhere`]];
      const indexes = RAMP.map((_, step) =>
        Math.round(lowest + ((highest - lowest) * step) / (RAMP.length - 1)),
      );
      const note = { [lowest]: `Index ${lowest} (finest)`, [highest]: `${highest} (coarsest)` };
      return [...new Set(indexes)].map((it) => [quantiserColour(it, range), note[it] ?? `${it}`]);
    },
    draw(pen, { blocks }, range) {
      for (const block of blocks) pen.fill(block, quantiserColour(block.qIndex, range));
    },
  },
  bits: {
    label: 'Bits per pixel',
    legend: () =>
      RAMP.map((colour, step) => {
        const rate = LEAST_RATE * 2 ** step;
        const ending = { 0: ' or less', [RAMP.length - 1]: ' or more bits per pixel' }[step] ?? '';
        return [colour, (rate < 1 ? `1/${1 / rate}` : rate) + ending];
      }),
    draw(pen, { blocks }) {
      for (const block of blocks) {
        const rate = block.bits / (block.width * block.height);
        pen.fill(block, rampAt(Math.log2(rate / LEAST_RATE)));
      }
    },
  },
};
