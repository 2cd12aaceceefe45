// The values of the pixel under the pointer.

import { find } from '../page.js';
import { fill } from './dom.js';
import { layoutOf, pixelAt } from './pixels.js';
import { mark, watchPoint } from './viewport.js';

/** @typedef {import('./geometry.js').Point} Point */
/** @typedef {import('./pixels.js').Pixels} Pixels */
/**
 * `inPlanes` gives a point of the image as shares of the planes' width and height. `other` is what
 * the image is being compared with.
 * @typedef {object} Readable
 * @property {string} name
 * @property {Pixels} image
 * @property {() => Promise<import('avifill').Planes | undefined>} planes
 * @property {(point: Point) => number[]} inPlanes
 * @property {() => { name: string, image: Pixels } | undefined} other
 */

const readout = find('#readout', HTMLElement);
/** @type {Readable | undefined} */
let shown;
/** Identifies the latest reading. */
let latest = {};

/** @param {Readable | undefined} readable @param {string} [hint] */
export function offerPixels(readable, hint = readable && 'Point at the picture\nto read a pixel.') {
  [shown, latest] = [readable, {}];
  fill(readout, hint);
  mark(undefined);
}

/** Wide enough for 16 bits and a space. @type {(name: string, values: unknown[]) => string} */
const line = (name, values) =>
  name.padEnd(4) + values.map((value) => String(value).padStart(6)).join('');

/** @type {(planes: import('avifill').Planes, place: number[]) => (number | string)[]} */
function samplesAt(planes, [across, down]) {
  return /** @type {const} */ (['y', 'u', 'v']).map((name) => {
    const { width, stepX, stepY } = layoutOf(planes, name);
    const [column, row] = [(across * planes.width) / stepX, (down * planes.height) / stepY];
    return planes[name]?.[Math.floor(row) * width + Math.floor(column)] ?? '';
  });
}

/** @param {Point} point */
async function read(point) {
  const [x, y] = point.map(Math.floor);
  if (!shown || x < 0 || y < 0 || x >= shown.image.width || y >= shown.image.height) return;
  const [{ name, image, planes, inPlanes }, other] = [shown, shown.other()];
  /** @param {Pixels} it scaled to the size of the image */
  const rgba = (it) => {
    const place = [((x + 0.5) * it.width) / image.width, ((y + 0.5) * it.height) / image.height];
    return line('RGBA', pixelAt(it, Math.floor(place[0]), Math.floor(place[1])));
  };
  /** @param {unknown[]} yuv */
  function write(yuv) {
    const own = [rgba(image), line('YUV', yuv)];
    const lines = other
      ? [`Left: ${name}`, ...own, `Right: ${other.name}`, rgba(other.image)]
      : own;
    fill(readout, [line('x, y', [x, y]), ...lines].join('\n'));
  }
  const reading = (latest = {});
  mark([x, y]);
  write(['…']);
  const found = await planes();
  if (reading === latest) write(found ? samplesAt(found, inPlanes([x + 0.5, y + 0.5])) : []);
}

watchPoint((point) => void read(point));
