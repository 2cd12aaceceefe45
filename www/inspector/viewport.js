// The canvas that shows a picture, with zoom, pan and outlines.

import { find } from '../page.js';
import { contextOf } from './dom.js';
import { drawLevels } from './pictures.js';
import { wheelFactor } from '../wheel.js';

/** @typedef {import('./geometry.js').Point} Point */
/** @typedef {import('./geometry.js').Outline} Outline */

/**
 * Draws over the picture. It gets a context with no transform, the matrix from the picture to it, and
 * the columns of the picture that are in view.
 * @typedef {(context: CanvasRenderingContext2D, fromPicture: DOMMatrix, inView: number[]) => unknown} Painter
 */
/** `save` draws the same for a file, and may take its time. @typedef {{ isShown: () => boolean, paint: Painter, save: Painter }} Coat */

const STROKES = { cell: '#ffe14d', frame: '#9a94b3', crop: '#3de0ff' };
/** The marker's least side, in screen pixels. */
const MARKER_SIDE = 5;
const canvas = find('#viewport', HTMLCanvasElement);
const marker = find('#marker', HTMLElement);

/** The picture, and then ever smaller copies of it. @type {ImageBitmap[]} */
let levels = [];
/** The first of those. @type {ImageBitmap | undefined} */
let bitmap;
/** @type {Outline[]} */
let outlines = [];
/** The pixel that is being read. @type {Point | undefined} */
let marked;
/** The point of the picture in the middle of the canvas, and screen pixels for each of its own. */
let [centreX, centreY, scale] = [0, 0, 1];
let isFitted = true;
/** @type {((point: Point) => void)[]} */
const watchers = [];
/** @type {Coat[]} */
const coats = [];

/** @param {(point: Point) => void} listener called with the place under the pointer, or in the middle */
export const watchPoint = (listener) => void watchers.push(listener);
/** @param {Point} point */
const pointed = (point) => watchers.forEach((listener) => listener(point));

/** It goes over the picture, and over the coats that are added after it. @param {Coat} coat */
export const addCoat = (coat) => void coats.unshift(coat);

/** The viewport comes to own the bitmaps. @type {(picture: ImageBitmap[], shapes: Outline[]) => void} */
export function showBitmaps(picture, shapes) {
  if (picture[0]?.width !== bitmap?.width || picture[0]?.height !== bitmap?.height) isFitted = true;
  if (picture !== levels) levels.forEach((level) => level.close());
  [levels, bitmap, outlines] = [picture, picture[0], shapes];
  redraw();
}

/** @param {Point | undefined} pixel */
export function mark(pixel) {
  marked = pixel;
  marker.hidden = !pixel;
  if (!pixel) return;
  const [x, y] = onScreen([pixel[0] + 0.5, pixel[1] + 0.5]);
  const side = Math.max(scale, MARKER_SIDE);
  marker.style.cssText = `left: ${x - side / 2}px; top: ${y - side / 2}px; width: ${side}px; height: ${side}px`;
}

/** @type {(picture: ImageBitmap, width: number, height: number) => void} */
function fit(picture, width, height) {
  const corners = [
    [0, 0],
    [picture.width, picture.height],
    ...outlines.flatMap(({ from, to }) => [from, to]),
  ];
  const [[left, right], [top, bottom]] = [0, 1].map((axis) =>
    [Math.min, Math.max].map((pick) => pick(...corners.map((corner) => corner[axis]))),
  );
  [centreX, centreY] = [(left + right) / 2, (top + bottom) / 2];
  scale = Math.min(
    32,
    Math.min(width / (right - left), height / (bottom - top)) * (outlines.length > 0 ? 0.96 : 1),
  );
}

/** @type {(point: Point) => Point} */
const onScreen = ([x, y]) => [
  canvas.clientWidth / 2 + (x - centreX) * scale,
  canvas.clientHeight / 2 + (y - centreY) * scale,
];

/** @param {ImageBitmap} picture */
function columnsInView({ width }) {
  const half = canvas.clientWidth / 2 / scale;
  return [Math.max(0, centreX - half), Math.min(width, centreX + half)];
}

export function redraw() {
  const { context, width, height } = contextOf(canvas);
  find('#zoom', HTMLElement).textContent = '';
  if (!bitmap) return;
  if (isFitted) fit(bitmap, width, height);
  find('#zoom', HTMLElement).textContent = `${Math.round(100 * scale)}%`;
  const fromPicture = context
    .getTransform()
    .translate(...onScreen([0, 0]))
    .scale(scale);
  context.imageSmoothingEnabled = scale < 2;
  for (const paint of [paintPicture, ...shownCoats().map((coat) => coat.paint)]) {
    context.save();
    context.beginPath();
    context.rect(...onScreen([0, 0]), bitmap.width * scale, bitmap.height * scale);
    context.clip();
    context.resetTransform();
    paint(context, fromPicture, columnsInView(bitmap));
    context.restore();
  }
  drawOutlines(context, onScreen);
  mark(marked);
}

const shownCoats = () => coats.filter((coat) => coat.isShown());

/** @type {Painter} */
const paintPicture = (context, fromPicture) =>
  bitmap && drawLevels(context, levels, fromPicture, bitmap);

/** @type {(context: CanvasRenderingContext2D, place: (point: Point) => Point) => void} */
function drawOutlines(context, place) {
  context.lineWidth = 1.5;
  for (const { from, to, kind } of outlines) {
    const [[x1, y1], [x2, y2]] = [place(from), place(to)];
    context.strokeStyle = STROKES[kind];
    context.setLineDash(kind === 'frame' ? [6, 4] : []);
    context.strokeRect(x1, y1, x2 - x1, y2 - y1);
  }
}

/** The picture at its own size, without and with all that is drawn over it. Nothing if nothing is. */
export async function drawCoated() {
  if (!bitmap || shownCoats().length + outlines.length === 0) return undefined;
  const [{ width, height }, inView] = [bitmap, columnsInView(bitmap)];
  const page = Object.assign(document.createElement('canvas'), { width, height });
  const context = page.getContext('2d', { willReadFrequently: true });
  if (!context) throw new Error('it is too large for this browser');
  context.drawImage(bitmap, 0, 0);
  const bare = context.getImageData(0, 0, width, height).data;
  for (const { save } of shownCoats()) {
    context.save();
    await save(context, new DOMMatrix(), inView);
    context.restore();
  }
  drawOutlines(context, (point) => point);
  return { bare, coated: context.getImageData(0, 0, width, height).data };
}

/** @type {(event: MouseEvent) => Point} */
const under = ({ offsetX, offsetY }) => [
  centreX + (offsetX - canvas.clientWidth / 2) / scale,
  centreY + (offsetY - canvas.clientHeight / 2) / scale,
];

/** @type {(factor: number, fixed?: Point) => void} */
function zoom(factor, [x, y] = [centreX, centreY]) {
  const next = Math.min(64, Math.max(0.01, scale * factor));
  [centreX, centreY, scale] = [
    x + ((centreX - x) * scale) / next,
    y + ((centreY - y) * scale) / next,
    next,
  ];
  pan(0, 0);
}

/** @type {(across: number, down: number) => void} in screen pixels */
function pan(across, down) {
  if (!bitmap) return;
  centreX = Math.min(bitmap.width - 0.5, Math.max(0.5, centreX + across / scale));
  centreY = Math.min(bitmap.height - 0.5, Math.max(0.5, centreY + down / scale));
  isFitted = false;
  redraw();
}

function refit() {
  isFitted = true;
  redraw();
}

/** Buttons and keys step through powers of two, so that they reach 100% exactly. @param {1 | -1} direction */
const step = (direction) =>
  zoom(2 ** (direction * (Math.floor(direction * Math.log2(scale) + 1e-6) + 1)) / scale);

/** @type {Map<number, PointerEvent>} */
const pointers = new Map();
canvas.addEventListener('pointerdown', (event) => {
  canvas.setPointerCapture(event.pointerId);
  pointers.set(event.pointerId, event);
  pointed(under(event));
});
canvas.addEventListener('lostpointercapture', ({ pointerId }) => pointers.delete(pointerId));
canvas.addEventListener('pointermove', (event) => {
  const before = pointers.get(event.pointerId);
  if (!before) return pointed(under(event));
  const other = [...pointers.values()].find((each) => each !== before);
  pointers.set(event.pointerId, event);
  if (!other) return pan(before.clientX - event.clientX, before.clientY - event.clientY);
  const distance = (/** @type {PointerEvent} */ { clientX, clientY }) =>
    Math.hypot(clientX - other.clientX, clientY - other.clientY) || 1;
  zoom(distance(event) / distance(before), under(other));
});
canvas.addEventListener('wheel', (event) => {
  if (!bitmap || event.deltaY === 0) return;
  event.preventDefault();
  zoom(wheelFactor(event), under(event));
});
canvas.addEventListener('keydown', (event) => {
  const distance = event.shiftKey ? scale : 40;
  const action = {
    ArrowLeft: () => pan(-distance, 0),
    ArrowRight: () => pan(distance, 0),
    ArrowUp: () => pan(0, -distance),
    ArrowDown: () => pan(0, distance),
    '+': () => step(1),
    '=': () => step(1),
    '-': () => step(-1),
    0: refit,
  }[event.key];
  if (!action || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  action();
  pointed([centreX, centreY]);
});
find('#zoom-in', HTMLElement).onclick = () => step(1);
find('#zoom-out', HTMLElement).onclick = () => step(-1);
find('#zoom-fit', HTMLElement).onclick = refit;
new ResizeObserver(redraw).observe(canvas);
