// A viewer for a very large grid: its thumbnail from afar, and from near the cells that are in view.

import { Camera } from './camera.js';
import { find, kilobytes, showStatus } from './page.js';

/** @typedef {{ x: number, y: number, width: number, height: number }} Cell */

const PICTURE = 'samples/large.avif';
/** Cells are fetched once the thumbnail would be enlarged by more than this. */
const MAX_BLUR = 2;
/** How many decoded cells are kept. */
const MAX_KEPT = 160;

const canvas = find('#map-view', HTMLCanvasElement);
const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext('2d'));

/** @type {(loaded: number, total?: number) => void} */
function onProgress(loaded, total = loaded) {
  const share = `${((100 * loaded) / total).toFixed(1)}%`;
  find('#share', HTMLElement).style.width = share;
  showStatus(`Fetched ${kilobytes(loaded)} of ${kilobytes(total)}, or ${share} of the file`);
}

async function start() {
  const file = await avifill.open(PICTURE, { onProgress });
  const { width, height, grid, items } = file.info;
  const thumbnail = items.find(({ role }) => role === 'thumbnail');
  if (!grid || !thumbnail) throw new Error('it is not a grid with a thumbnail');
  const overview = (await file.decode({ item: thumbnail.id, format: 'bitmap' })).data;
  /** @type {Cell[]} */
  const cells = Array.from({ length: grid.columns * grid.rows }, (_, index) => ({
    x: (index % grid.columns) * grid.cellWidth,
    y: Math.floor(index / grid.columns) * grid.cellHeight,
    width: grid.cellWidth,
    height: grid.cellHeight,
  }));
  /** The least recently drawn come first. @type {Map<Cell, ImageBitmap>} */
  const kept = new Map();
  /** After a failure, nothing is fetched until the view moves. */
  let [isLoading, hasFailed, isDrawingDue] = [false, false, false];
  const camera = new Camera(canvas, file.info, () => {
    hasFailed = false;
    update();
  });

  /** Those nearest to the middle come first. */
  function cellsInView() {
    const { x, y, scale } = camera;
    if (scale * width <= MAX_BLUR * overview.width) return [];
    /** @param {Cell} cell */
    const gaps = (cell) => [
      Math.abs(cell.x + cell.width / 2 - x) - cell.width / 2,
      Math.abs(cell.y + cell.height / 2 - y) - cell.height / 2,
    ];
    const reach = [canvas.clientWidth / 2 / scale, canvas.clientHeight / 2 / scale];
    return cells
      .filter((cell) => gaps(cell).every((gap, axis) => gap < reach[axis]))
      .sort((a, b) => Math.max(...gaps(a)) - Math.max(...gaps(b)))
      .slice(0, MAX_KEPT);
  }

  /** Takes the first of these with its neighbours in the row, which lie together in the file. @param {Cell[]} missing */
  async function loadRun(missing) {
    const row = missing.filter(({ y }) => y === missing[0].y);
    const run = [missing[0]];
    const touches = (/** @type {Cell} */ cell) =>
      !run.includes(cell) && run.some(({ x }) => Math.abs(x - cell.x) === cell.width);
    for (let next; (next = row.find(touches));) run.push(next);
    const [first] = run.sort((a, b) => a.x - b.x);
    const region = Object.assign({}, first, { width: run.length * first.width });
    const { data } = await file.decode({ region, format: 'bitmap' });
    for (const cell of run)
      kept.set(cell, await createImageBitmap(data, cell.x - first.x, 0, cell.width, cell.height));
    data.close();
  }

  async function loadMissing() {
    const missing = cellsInView().filter((cell) => !kept.has(cell));
    if (isLoading || hasFailed || missing.length === 0) return;
    isLoading = true;
    await loadRun(missing).catch((error) => {
      hasFailed = true;
      showStatus(error);
    });
    isLoading = false;
    update();
  }

  function update() {
    canvas.setAttribute('aria-busy', 'true');
    if (!isDrawingDue) requestAnimationFrame(draw);
    isDrawingDue = true;
  }

  function draw() {
    isDrawingDue = false;
    canvas.width = canvas.clientWidth * devicePixelRatio;
    canvas.height = canvas.clientHeight * devicePixelRatio;
    const scale = camera.scale * devicePixelRatio;
    /** Edges go on whole pixels, or seams would show. @type {(bitmap: ImageBitmap, area: Cell) => void} */
    function place(bitmap, { x, y, width, height }) {
      const across = (/** @type {number} */ at) =>
        Math.round(canvas.width / 2 + (at - camera.x) * scale);
      const down = (/** @type {number} */ at) =>
        Math.round(canvas.height / 2 + (at - camera.y) * scale);
      const [left, top] = [across(x), down(y)];
      context.drawImage(bitmap, left, top, across(x + width) - left, down(y + height) - top);
    }
    place(overview, { x: 0, y: 0, width, height });
    for (const cell of cellsInView()) {
      const bitmap = kept.get(cell);
      if (!bitmap) continue;
      place(bitmap, cell);
      kept.delete(cell);
      kept.set(cell, bitmap);
    }
    for (const [cell, bitmap] of Array.from(kept).slice(0, -MAX_KEPT)) {
      kept.delete(cell);
      bitmap.close();
    }
    const [zoom, x, y] = [100 * camera.scale, camera.x, camera.y].map(Math.round);
    find('#place', HTMLElement).textContent = `${zoom}% at ${x}, ${y} of ${width} × ${height}`;
    loadMissing();
    canvas.setAttribute('aria-busy', String(isLoading));
  }

  find('#in', HTMLElement).onclick = () => camera.zoom(2);
  find('#out', HTMLElement).onclick = () => camera.zoom(0.5);
  find('#fit', HTMLElement).onclick = () => camera.zoom(0);
  update();
}

start().catch((/** @type {Error} */ { message }) => {
  const remedy = 'node scripts/make-large-picture.mjs makes it';
  showStatus(new Error(`Could not open ${PICTURE}: ${message}. If it is missing, ${remedy}.`));
});
