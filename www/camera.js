// Which part of a picture a canvas shows, as mouse, touch and keyboard move it.

import { wheelFactor } from './wheel.js';

const MAX_SCALE = 8;
/** In CSS pixels. */
const KEY_STEP = 80;

export class Camera {
  /**
   * @param {HTMLCanvasElement} canvas
   * @param {{ width: number, height: number }} picture
   * @param {() => void} onMove
   */
  constructor(canvas, picture, onMove) {
    this.canvas = canvas;
    this.picture = picture;
    this.onMove = onMove;
    /** The point of the picture in the middle, and CSS pixels for each of its own. */
    this.x = this.y = this.scale = 0;
    this.settle();
    this.listen();
  }

  /** Keeps the picture in view, and no smaller than fits. */
  settle() {
    const { clientWidth, clientHeight } = this.canvas;
    const { width, height } = this.picture;
    this.scale = this.allowed(this.scale);
    /** @type {(middle: number, inView: number, length: number) => number} */
    const within = (middle, inView, length) =>
      inView >= length ? length / 2 : Math.min(Math.max(middle, inView / 2), length - inView / 2);
    this.x = within(this.x, clientWidth / this.scale, width);
    this.y = within(this.y, clientHeight / this.scale, height);
  }

  /** @param {number} scale */
  allowed(scale) {
    const { canvas, picture } = this;
    const fit = Math.min(canvas.clientWidth / picture.width, canvas.clientHeight / picture.height);
    return Math.min(Math.max(scale, fit), MAX_SCALE);
  }

  /** @type {(across: number, down: number) => void} in CSS pixels */
  pan(across, down) {
    this.x += across / this.scale;
    this.y += down / this.scale;
    this.settle();
    this.onMove();
  }

  /** @param {number} factor @param {{ clientX: number, clientY: number }} [fixed] or else the middle */
  zoom(factor, fixed) {
    const { left, top, width, height } = this.canvas.getBoundingClientRect();
    const before = this.scale;
    this.scale = this.allowed(before * factor);
    const shift = this.scale / before - 1;
    if (!fixed) return this.pan(0, 0);
    this.pan(
      shift * (fixed.clientX - left - width / 2),
      shift * (fixed.clientY - top - height / 2),
    );
  }

  listen() {
    const { canvas } = this;
    /** @type {Map<number, PointerEvent>} */
    const pointers = new Map();
    canvas.addEventListener('pointerdown', (event) => {
      canvas.setPointerCapture(event.pointerId);
      pointers.set(event.pointerId, event);
    });
    canvas.addEventListener('lostpointercapture', ({ pointerId }) => pointers.delete(pointerId));
    canvas.addEventListener('pointermove', (event) => {
      const before = pointers.get(event.pointerId);
      if (!before) return;
      const other = Array.from(pointers.values()).find((each) => each !== before);
      pointers.set(event.pointerId, event);
      if (!other) return this.pan(before.clientX - event.clientX, before.clientY - event.clientY);
      const distance = (/** @type {PointerEvent} */ { clientX, clientY }) =>
        Math.hypot(clientX - other.clientX, clientY - other.clientY) || 1;
      this.zoom(distance(event) / distance(before), other);
    });
    canvas.addEventListener('wheel', (event) => {
      event.preventDefault();
      this.zoom(wheelFactor(event), event);
    });
    canvas.addEventListener('keydown', (event) => {
      const action = {
        ArrowLeft: () => this.pan(-KEY_STEP, 0),
        ArrowRight: () => this.pan(KEY_STEP, 0),
        ArrowUp: () => this.pan(0, -KEY_STEP),
        ArrowDown: () => this.pan(0, KEY_STEP),
        '+': () => this.zoom(2),
        '=': () => this.zoom(2),
        '-': () => this.zoom(0.5),
        0: () => this.zoom(0),
      }[event.key];
      if (!action || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      action();
    });
    addEventListener('resize', () => this.pan(0, 0));
  }
}
