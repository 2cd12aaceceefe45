// Decides what to decode for the picture pane: which image, plane, layer, frame and headroom.

import { find } from '../page.js';
import { hasOverlay, showBlocks } from './blocks.js';
import { partsOf } from './coded-parts.js';
import { compareWith } from './compare.js';
import { fill, h, sentence } from './dom.js';
import { lineageOf, mainOf, outlinesOf, toPicture, toPlanes } from './geometry.js';
import { drawHistogram, exposedImage, layoutOf, planeImage } from './pixels.js';
import { onPoint, showBitmap } from './viewport.js';

/** @typedef {import('avifill').AvifFile} AvifFile */
/** @typedef {import('avifill/inspect').Report} Report */
/** @typedef {import('./geometry.js').Point} Point */
/** @typedef {{ plane?: 'y' | 'u' | 'v' | 'alpha', item?: number, isTrack?: boolean, label: string }} View */

const [menu, outlines, headroom] = [
  find('#view', HTMLSelectElement),
  find('#outlines', HTMLInputElement),
  find('#headroom', HTMLInputElement),
];
const overlay = find('#overlay', HTMLSelectElement);
const [pane, failure, readout] = ['#picture-pane', '#failure', '#readout'].map((id) =>
  find(id, HTMLElement),
);

/** @param {import('avifill').AvifInfo} info */
function viewsOf({ chroma, hasAlpha, items, tracks }) {
  /** @type {Map<string, View>} */
  const views = new Map([['picture', { label: 'Picture' }]]);
  for (const plane of /** @type {const} */ (['y', 'u', 'v'])) {
    if (plane === 'y' || chroma !== '400')
      views.set(plane, { plane, label: `${plane.toUpperCase()} plane` });
  }
  if (hasAlpha) views.set('alpha', { plane: 'alpha', label: 'Alpha' });
  const named = (/** @type {string} */ role) => sentence(role.replace('gainMap', 'gain map'));
  for (const { id, role } of items
    .filter(({ role }) => !['primary', 'alpha', 'input', 'metadata'].includes(role))
    .slice(0, 64)) {
    views.set(`item ${id}`, { item: id, label: `${named(role)} (item ${id})` });
  }
  for (const { id, role } of tracks.filter(({ role }) => role !== 'primary' && role !== 'alpha')) {
    views.set(`track ${id}`, { item: id, isTrack: true, label: `${named(role)} (track ${id})` });
  }
  return views;
}

/** @param {unknown} error shown in place of the picture; nothing clears the pane */
export function showFailure(error) {
  Object.assign(failure, {
    hidden: !error,
    textContent: error instanceof Error ? `No picture: ${error.message}.` : '',
  });
  showBitmap(undefined, []);
  compareWith(undefined);
  drawHistogram(undefined);
  onPoint(() => {});
  fill(readout);
  find('#export-png', HTMLButtonElement).disabled = true;
}

export function resetViewer() {
  showFailure(undefined);
  showBlocks(undefined);
  fill(menu);
  overlay.onchange = menu.onchange = outlines.onchange = headroom.oninput = null;
  find('#headroom-control', HTMLElement).hidden = true;
}

export class Viewer {
  /** @type {ImageData | undefined} what is on screen */
  image;
  /** @type {{ frame?: number, layer?: number }} */
  #moment = {};
  /** @type {Promise<import('avifill').Planes | undefined> | undefined} fetched when first pointed at */
  #planes;
  /** @type {Promise<void> | undefined} */
  #work;
  #isStale = false;

  /**
   * @param {File} source
   * @param {AvifFile} file
   * @param {Report} report
   * @param {AbortSignal} signal ends when another file is opened
   */
  constructor(source, file, report, signal) {
    this.source = source;
    this.file = file;
    this.report = report;
    this.signal = signal;
    this.views = viewsOf(file.info);
    fill(
      menu,
      [...this.views].map(([value, { label }]) => h('option', { value }, label)),
    );
    const { gainMap, color } = file.info;
    find('#headroom-control', HTMLElement).hidden =
      !gainMap && color.transfer !== 16 && color.transfer !== 18;
    headroom.value = '0';
    outlines.disabled = outlinesOf(report, mainOf(report, file.info).chain).length === 0;
    outlines.checked = !outlines.disabled;
    menu.onchange = headroom.oninput = () => void this.update();
    overlay.onchange = () => void (this.image || this.update());
    outlines.onchange = () => void (this.image && this.paint(this.image));
  }

  get view() {
    return this.views.get(menu.value) ?? { label: '' };
  }

  get #chain() {
    const { item, isTrack } = this.view;
    if (isTrack) return this.report.tracks.filter(({ id }) => id === item);
    return (item === undefined ? mainOf(this.report, this.file.info) : lineageOf(this.report, item))
      .chain;
  }

  /** The options that pick the image; `format` and `headroom` are those that `present` expects. */
  get options() {
    const { item, isTrack, plane } = this.view;
    const stops = plane ? 0 : headroom.valueAsNumber;
    const moment =
      item === undefined
        ? this.#moment
        : { item, frame: isTrack ? (this.#moment.frame ?? 0) : undefined };
    return {
      ...moment,
      signal: this.signal,
      headroom: stops,
      format: /** @type {import('avifill').Format} */ (
        plane ? 'planes' : stops > 0 ? 'rgbaFloat' : 'rgba8'
      ),
    };
  }

  /** @param {string} key a view, or any `item N` */
  choose(key) {
    if (!this.views.has(key)) {
      this.views.set(key, { item: Number(key.split(' ')[1]), label: sentence(key) });
      menu.append(h('option', { value: key }, sentence(key)));
    }
    menu.value = key;
    pane.scrollIntoView({ block: 'nearest' });
    return this.update();
  }

  /**
   * Decodes for the controls as they stand. Changes made meanwhile cost one more decode, not one each.
   * @param {{ frame?: number, layer?: number }} [moment]
   */
  update(moment = this.#moment) {
    [this.#moment, this.#isStale] = [moment, true];
    const stops = headroom.valueAsNumber;
    fill(
      find('#headroom-value', HTMLElement),
      stops > 0 ? `${stops.toFixed(1)} stops, peak as white` : 'none: an SDR display',
    );
    return (this.#work ??= this.#catchUp().finally(() => (this.#work = undefined)));
  }

  async #catchUp() {
    pane.ariaBusy = 'true';
    while (this.#isStale && !this.signal.aborted) {
      this.#isStale = false;
      const [{ options }, { plane }] = [this, this.view];
      try {
        await this.present(await this.file.decode(options), options, plane);
      } catch (error) {
        if (!this.signal.aborted) await this.#fail(error);
      }
    }
    pane.ariaBusy = 'false';
  }

  /** A picture that does not decode may still have blocks, which get an empty one to lie on. @param {unknown} error */
  async #fail(error) {
    this.image = undefined;
    showFailure(error);
    const geometry = this.#chain[this.view.plane ? this.#chain.length - 1 : 0]?.geometry;
    if (!geometry) return showBlocks(undefined);
    const [, , across, down] = this.view.plane
      ? [0, 0, geometry.width, geometry.height]
      : geometry.crop;
    const [width, height] =
      geometry.transpose && !this.view.plane ? [down, across] : [across, down];
    this.#showBlocks({ width, height });
    if (!hasOverlay() || /** @type {{ code?: string }} */ (error).code === 'limit') return;
    const blank = await createImageBitmap(new ImageData(1, 1), {
      resizeWidth: width,
      resizeHeight: height,
    }).catch(() => undefined);
    if (!blank || this.signal.aborted) return;
    failure.hidden = true;
    fill(readout, 'There is no picture,\nonly its blocks.');
    showBitmap(blank, []);
  }

  /** @param {{ width: number, height: number }} image */
  #showBlocks(image) {
    const { source: file, report, options, view } = this;
    const place = this.#mapping(image).fromPlanes;
    const [[x, y], right, below] = [place([0, 0]), place([1, 0]), place([0, 1])];
    const toPicture = new DOMMatrix([right[0] - x, right[1] - y, below[0] - x, below[1] - y, x, y]);
    const parts = partsOf(report, this.#chain, { ...options, isAlpha: view.plane === 'alpha' });
    const hasPicture = this.image !== undefined;
    showBlocks(parts.length > 0 ? { file, report, parts, toPicture, hasPicture } : undefined);
  }

  /**
   * @param {import('avifill').Decoded<import('avifill').Format>} decoded
   * @param {Viewer['options']} options that it was decoded with
   * @param {View['plane']} plane
   */
  async present(decoded, options, plane) {
    if (options.frame !== undefined && !this.#isStale) this.#moment = { frame: options.frame };
    if ('y' in decoded) {
      this.#planes = Promise.resolve(decoded);
      return this.paint(planeImage(decoded, plane ?? 'y'));
    }
    this.#planes = undefined;
    const { width, height, data } = decoded;
    return this.paint(
      data instanceof Float32Array
        ? exposedImage({ ...decoded, data }, options.headroom)
        : new ImageData(/** @type {ImageData['data']} */ (data), width, height),
    );
  }

  /** @param {ImageData} image */
  async paint(image) {
    const bitmap = await createImageBitmap(image);
    if (this.signal.aborted) return bitmap.close();
    const place = this.#mapping(image).fromPlanes;
    const shapes = outlines.checked ? outlinesOf(this.report, this.#chain) : [];
    this.image = image;
    failure.hidden = true;
    showBitmap(
      bitmap,
      shapes.map(({ from, to, kind }) => ({ from: place(from), to: place(to), kind })),
    );
    this.#showBlocks(image);
    compareWith({ file: this.source, image });
    drawHistogram(image);
    onPoint((point) => void this.#describe(image, point));
    fill(readout, 'Point at the picture\nto read a pixel.');
    find('#export-png', HTMLButtonElement).disabled = false;
  }

  /**
   * Between the image on screen and the planes at their full size.
   * @param {{ width: number, height: number }} image
   * @returns {{ fromPlanes: (point: Point) => Point, toPlanes: (point: Point) => Point, size: Point }}
   */
  #mapping(image) {
    const chain = this.#chain;
    const { width, height } = chain.at(-1)?.geometry ?? image;
    const [across, down] = [image.width / width, image.height / height];
    return this.view.plane
      ? {
          fromPlanes: ([x, y]) => [x * across, y * down],
          toPlanes: ([x, y]) => [x / across, y / down],
          size: [width, height],
        }
      : {
          fromPlanes: (point) => toPicture(chain, point),
          toPlanes: (point) => toPlanes(chain, point),
          size: [width, height],
        };
  }

  /** @type {(image: ImageData, point: Point) => Promise<void>} */
  async #describe(image, point) {
    const [x, y] = point.map(Math.floor);
    if (x < 0 || y < 0 || x >= image.width || y >= image.height) return;
    const rgba = [...image.data.subarray(4 * (y * image.width + x)).subarray(0, 4)];
    const line = (/** @type {unknown[]} */ values) =>
      values.map((value) => String(value).padStart(5)).join('');
    const head = `x, y${line([x, y])}\nRGBA${line(rgba)}\nYUV `;
    fill(readout, `${head}    …`);

    const planes = await (this.#planes ??= this.file
      .decode({ ...this.options, format: 'planes' })
      .catch(() => undefined));
    if (!planes || !readout.textContent?.startsWith(head)) return;
    const { toPlanes, size } = this.#mapping(image);
    const [column, row] = toPlanes([x + 0.5, y + 0.5]).map(
      (value, axis) => (value * [planes.width, planes.height][axis]) / size[axis],
    );
    const samples = /** @type {const} */ (['y', 'u', 'v']).map((name) => {
      const { width, stepX, stepY } = layoutOf(planes, name);
      return planes[name]?.[Math.floor(row / stepY) * width + Math.floor(column / stepX)] ?? '';
    });
    fill(readout, head + line(samples));
  }
}
