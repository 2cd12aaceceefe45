// The canvas that shows a picture, with zoom, pan and outlines.

import { find } from '../page.js';
import { contextOf } from './dom.js';

/** @typedef {import('./geometry.js').Point} Point */
/** @typedef {import('./geometry.js').Outline} Outline */

const STROKES = { cell: '#ffe14d', frame: '#9a94b3', crop: '#3de0ff' };
const canvas = find('#viewport', HTMLCanvasElement);

/** @type {ImageBitmap | undefined} */
let bitmap;
/** @type {Outline[]} */
let outlines = [];
/** The point of the picture in the middle of the canvas, and screen pixels for each of its own. */
let [centreX, centreY, scale] = [0, 0, 1];
let isFitted = true;
/** @type {(point: Point) => void} */
let readPixel = () => {};
/** @type {(typeof readPixel)[]} */
const watchers = [];
/** Each gets a context with no transform, and the matrix from the picture to it. @type {((context: CanvasRenderingContext2D, fromPicture: DOMMatrix) => void)[]} */
const painters = [];

/** @param {typeof readPixel} listener called with the pixel under the pointer, or in the middle */
export const onPoint = (listener) => void (readPixel = listener);
/** Likewise, but for every picture. @param {typeof readPixel} listener */
export const watchPoint = (listener) => void watchers.push(listener);
/** @param {Point} point */
const pointed = (point) => [readPixel, ...watchers].forEach((listener) => listener(point));

/** Draws over the picture, and over the painters that were added after it. @param {(typeof painters)[0]} painter */
export const addPainter = (painter) => void painters.unshift(painter);

/** @type {(picture: ImageBitmap | undefined, shapes: Outline[]) => void} */
export function showBitmap(picture, shapes) {
  if (picture?.width !== bitmap?.width || picture?.height !== bitmap?.height) isFitted = true;
  if (picture !== bitmap) bitmap?.close();
  [bitmap, outlines] = [picture, shapes];
  redraw();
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

export function redraw() {
  const { context, width, height } = contextOf(canvas);
  find('#zoom', HTMLElement).textContent = '';
  if (!bitmap) return;
  if (isFitted) fit(bitmap, width, height);
  find('#zoom', HTMLElement).textContent = `${Math.round(100 * scale)}%`;
  /** @type {(point: Point) => Point} */
  const onScreen = ([x, y]) => [
    width / 2 + (x - centreX) * scale,
    height / 2 + (y - centreY) * scale,
  ];
  Object.assign(context, {
    imageSmoothingEnabled: scale < 2,
    imageSmoothingQuality: 'high',
    lineWidth: 1.5,
  });
  context.drawImage(bitmap, ...onScreen([0, 0]), bitmap.width * scale, bitmap.height * scale);
  const fromPicture = context
    .getTransform()
    .translate(...onScreen([0, 0]))
    .scale(scale);
  for (const paint of painters) {
    context.save();
    context.beginPath();
    context.rect(...onScreen([0, 0]), bitmap.width * scale, bitmap.height * scale);
    context.clip();
    context.resetTransform();
    paint(context, fromPicture);
    context.restore();
  }
  for (const { from, to, kind } of outlines) {
    const [[x1, y1], [x2, y2]] = [onScreen(from), onScreen(to)];
    context.strokeStyle = STROKES[kind];
    context.setLineDash(kind === 'frame' ? [6, 4] : []);
    context.strokeRect(x1, y1, x2 - x1, y2 - y1);
  }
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
  event.preventDefault();
  zoom(event.deltaY < 0 ? 1.2 : 1 / 1.2, under(event));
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
