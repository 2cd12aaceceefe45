// Draws rectangles of a coded frame on whole pixels of the screen, at any zoom, turn or flip.

/** @typedef {import('avifill/inspect').Rectangle} Rectangle */
/** @typedef {import('./geometry.js').Point} Point */

/** How much of the picture a fill hides. */
const OPACITY = 0.7;
/** In CSS pixels. The edges and lines of anything smaller would hide its colour. */
const SMALLEST_DETAIL = 4;

export class Pen {
  #colour = '';

  /**
   * @param {OffscreenCanvasRenderingContext2D} context
   * @param {DOMMatrix} matrix from the frame to the canvas
   * @param {number} density the canvas's pixels for each CSS pixel
   */
  constructor(context, { a, b, c, d, e, f }, density) {
    this.context = context;
    this.matrix = { a, b, c, d, e, f };
    this.size = [context.canvas.width, context.canvas.height];
    this.density = density;
    /** CSS pixels for each of the frame's. */
    this.scale = Math.hypot(a, b) / density;
  }

  /** @type {(x: number, y: number) => Point} */
  #place(x, y) {
    const { a, b, c, d, e, f } = this.matrix;
    return [a * x + c * y + e, b * x + d * y + f];
  }

  /** Left, top, width and height on the canvas, if any of it is there. @param {Rectangle} area */
  #box({ x, y, width, height }) {
    const [[x1, y1], [x2, y2]] = [this.#place(x, y), this.#place(x + width, y + height)];
    const [left, right] = [Math.round(Math.min(x1, x2)), Math.round(Math.max(x1, x2))];
    const [top, bottom] = [Math.round(Math.min(y1, y2)), Math.round(Math.max(y1, y2))];
    const isOutside = right <= 0 || bottom <= 0 || left >= this.size[0] || top >= this.size[1];
    return isOutside || left === right || top === bottom
      ? undefined
      : [left, top, right - left, bottom - top];
  }

  /** @type {(colour: string, opacity: number) => void} */
  #use(colour, opacity) {
    if (colour !== this.#colour) this.context.fillStyle = this.#colour = colour;
    this.context.globalAlpha = opacity;
  }

  /** @param {Rectangle} area */
  sees = (area) => this.#box(area) !== undefined;

  /** @type {(width: number, height: number) => boolean} */
  resolves = (width, height) => Math.min(width, height) * this.scale >= SMALLEST_DETAIL;

  /** @type {(area: Rectangle, colour: string) => void} */
  fill(area, colour) {
    const box = this.#box(area);
    if (!box) return;
    this.#use(colour, OPACITY);
    this.context.fillRect(box[0], box[1], box[2], box[3]);
  }

  /**
   * A thin outline has only its top and left sides, since the neighbours draw the others.
   * @param {Rectangle} area
   * @param {string} colour
   */
  outline(area, colour, thickness = 1) {
    const box = this.resolves(area.width, area.height) && this.#box(area);
    if (!box) return;
    const [[left, top, width, height], line] = [box, Math.ceil((thickness * this.density) / 2)];
    this.#use(colour, 1);
    this.context.fillRect(left, top, width, line);
    this.context.fillRect(left, top, line, height);
    if (thickness === 1) return;
    this.context.fillRect(left, top + height - line, width, line);
    this.context.fillRect(left + width - line, top, line, height);
  }

  /** Both ends are measured from the area's centre. @type {(area: Rectangle, from: Point, to: Point, colour: string) => void} */
  line(area, from, to, colour) {
    if (!this.resolves(area.width, area.height) || !this.sees(area)) return;
    const [x, y] = [area.x + area.width / 2, area.y + area.height / 2];
    Object.assign(this.context, { strokeStyle: colour, lineWidth: this.density, globalAlpha: 1 });
    this.context.beginPath();
    this.context.moveTo(...this.#place(x + from[0], y + from[1]));
    this.context.lineTo(...this.#place(x + to[0], y + to[1]));
    this.context.stroke();
  }
}
