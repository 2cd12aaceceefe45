// Decides what to decode for the picture pane: which image, plane, layer, frame and headroom.

import { find } from '../page.js';
import { hasOverlay, showBlocks } from './blocks.js';
import { partsOf } from './coded-parts.js';
import { compareWith, comparedPicture, whenCompared } from './compare.js';
import { fill, h } from './dom.js';
import { mainOf, outlinesOf, toPicture, toPlanes } from './geometry.js';
import { drawHistogram } from './histogram.js';
import { closeLevels, pictureWorker } from './pictures.js';
import { offerPixels } from './readout.js';
import { chainOf, costOf, optionsFor, takesHeadroom, viewOfItem, viewsOf } from './views.js';
import { drawCoated, showBitmaps } from './viewport.js';

/** @typedef {import('./geometry.js').Point} Point */
/** @typedef {import('./views.js').View} View */
/** @typedef {import('./views.js').Options} Options */
/** @typedef {{ width: number, height: number }} Size */

const [menu, outlines, headroom] = [
  find('#view', HTMLSelectElement),
  find('#outlines', HTMLInputElement),
  find('#headroom', HTMLInputElement),
];
const overlay = find('#overlay', HTMLSelectElement);
const [pane, failure] = ['#picture-pane', '#failure'].map((id) => find(id, HTMLElement));

/** @param {unknown} error shown in place of the picture; nothing clears the pane */
export function showFailure(error) {
  Object.assign(failure, {
    hidden: !error,
    textContent: error instanceof Error ? `No picture: ${error.message}.` : '',
  });
  showBitmaps([], []);
  compareWith(undefined);
  drawHistogram(undefined);
  offerPixels(undefined);
  find('#export-png', HTMLButtonElement).disabled = true;
}

function clear() {
  showFailure(undefined);
  showBlocks(undefined);
  fill(menu);
  overlay.onchange = menu.onchange = outlines.onchange = headroom.oninput = null;
  [outlines.checked, outlines.disabled, pane.ariaBusy] = [false, true, 'false'];
  find('#headroom-control', HTMLElement).hidden = true;
}

export class Viewer {
  /** @type {import('./pictures.js').Picture | undefined} what is on screen */
  picture;
  /** @type {import('./views.js').Moment} */
  #moment = {};
  /** @type {Promise<void> | undefined} */
  #work;
  #isStale = false;

  /**
   * @param {File} source
   * @param {import('avifill').AvifFile} file
   * @param {import('avifill/inspect').Report} report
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
    overlay.onchange = () => void (this.picture || this.update());
    outlines.onchange = () => this.picture && this.#draw(this.picture, this.view);
    signal.addEventListener('abort', clear);
  }

  /** @returns {View} */
  get view() {
    return this.views.get(menu.value) ?? { label: '' };
  }

  /** The options that decode what the controls ask for. */
  get options() {
    return { ...optionsFor(this.view, this.#moment, headroom.valueAsNumber), signal: this.signal };
  }

  /** @param {number} id of any item */
  choose(id) {
    const key = `item ${id}`;
    if (!this.views.has(key)) {
      const view = viewOfItem(this.file.info, id);
      this.views.set(key, view);
      menu.append(h('option', { value: key }, view.label));
    }
    menu.value = key;
    pane.scrollIntoView({ block: 'nearest' });
    return this.update();
  }

  /**
   * Decodes for the controls as they stand. Changes made meanwhile cost one more decode, not one each.
   * @param {import('./views.js').Moment} [moment]
   */
  update(moment = this.#moment) {
    [this.#moment, this.#isStale] = [moment, true];
    const stops = headroom.valueAsNumber;
    const meaning = stops > 0 ? `${stops.toFixed(1)} stops, peak as white` : 'none: an SDR display';
    fill(
      find('#headroom-value', HTMLElement),
      takesHeadroom(this.view) ? meaning : 'does not apply to this view',
    );
    return (this.#work ??= this.#catchUp().finally(() => (this.#work = undefined)));
  }

  async #catchUp() {
    pane.ariaBusy = 'true';
    while (this.#isStale && !this.signal.aborted) {
      this.#isStale = false;
      const { options, view } = this;
      try {
        await this.#present(await this.file.decode(options), options, view);
      } catch (error) {
        if (!this.signal.aborted) await this.fail(error);
      }
    }
    if (!this.signal.aborted) pane.ariaBusy = 'false';
  }

  /** A picture that does not decode may still have blocks, which get an empty one to lie on. @param {unknown} error */
  async fail(error) {
    this.picture = undefined;
    showFailure(error);
    const { view, options } = this;
    const geometry = this.#chain(view).at(view.plane ? -1 : 0)?.geometry;
    if (!geometry) return showBlocks(undefined);
    const [, , across, down] = view.plane ? [0, 0, geometry.width, geometry.height] : geometry.crop;
    const [width, height] = geometry.transpose && !view.plane ? [down, across] : [across, down];
    this.#showBlocks({ width, height }, options, view);
    if (!hasOverlay() || /** @type {{ code?: string }} */ (error).code === 'limit') return;
    const blank = await createImageBitmap(new ImageData(1, 1), {
      resizeWidth: width,
      resizeHeight: height,
    }).catch(() => undefined);
    if (!blank || this.signal.aborted) return;
    failure.hidden = true;
    offerPixels(undefined, 'There is no picture,\nonly its blocks.');
    showBitmaps([blank], []);
  }

  /**
   * @param {import('avifill').Decoded<import('avifill').Format>} decoded
   * @param {Options} options that it was decoded with
   * @param {View} view
   */
  async #present(decoded, options, view) {
    const picture = await pictureWorker.call('fromDecoded', decoded, view.plane, options.headroom);
    if (this.signal.aborted) return closeLevels(picture.levels);

    const [{ source, file, report }, { image }] = [this, picture];
    this.picture = picture;
    failure.hidden = true;
    const cost = () => costOf(report, file.info, view, options);
    compareWith({ name: source.name, picture, view, options, cost });
    this.#showBlocks(image, options, view);
    this.#draw(picture, view);
    drawHistogram(image);
    /** @type {Promise<import('avifill').Planes | undefined> | undefined} decoded when first pointed at */
    let planes = picture.planes && Promise.resolve(picture.planes);
    offerPixels({
      name: source.name,
      image,
      planes: () =>
        (planes ??= file.decode({ ...options, format: 'planes' }).catch(() => undefined)),
      inPlanes: this.#mapping(image, view).inPlanes,
      other: comparedPicture,
    });
    find('#export-png', HTMLButtonElement).disabled = false;
  }

  /** What the controls ask for, once it is on screen, with all that is drawn over it. */
  async png() {
    await this.#work;
    await whenCompared();
    if (!this.picture) throw new Error('there is no picture');
    const { image } = this.picture;
    return pictureWorker.call('png', { ...image, data: image.data.slice() }, await drawCoated());
  }

  /** @param {View} view */
  #chain(view) {
    return chainOf(this.report, this.file.info, view);
  }

  /** @type {(picture: import('./pictures.js').Picture, view: View) => void} */
  #draw({ image, levels }, view) {
    const place = this.#mapping(image, view).fromPlanes;
    const shapes = outlines.checked ? outlinesOf(this.report, this.#chain(view)) : [];
    showBitmaps(
      levels,
      shapes.map(({ from, to, kind }) => ({ from: place(from), to: place(to), kind })),
    );
  }

  /** @type {(image: Size, options: Options, view: View) => void} */
  #showBlocks(image, options, view) {
    const { source: file, report } = this;
    const place = this.#mapping(image, view).fromPlanes;
    const [[x, y], right, below] = [place([0, 0]), place([1, 0]), place([0, 1])];
    const toPicture = new DOMMatrix([right[0] - x, right[1] - y, below[0] - x, below[1] - y, x, y]);
    const isAlpha = view.plane === 'alpha';
    const parts = partsOf(report, this.#chain(view), { ...options, isAlpha });
    const hasPicture = this.picture !== undefined;
    showBlocks(parts.length > 0 ? { file, report, parts, toPicture, hasPicture } : undefined);
  }

  /**
   * From the planes at their full size to the image on screen, and from that to shares of the planes.
   * @type {(image: Size, view: View) => { fromPlanes: (point: Point) => Point, inPlanes: (point: Point) => Point }}
   */
  #mapping(image, view) {
    const chain = this.#chain(view);
    const { width, height } = chain.at(-1)?.geometry ?? image;
    /** @type {(point: Point, size: Size) => Point} */
    const shares = ([x, y], size) => [x / size.width, y / size.height];
    return view.plane
      ? {
          fromPlanes: ([x, y]) => [(x * image.width) / width, (y * image.height) / height],
          inPlanes: (point) => shares(point, image),
        }
      : {
          fromPlanes: (point) => toPicture(chain, point),
          inPlanes: (point) => shares(toPlanes(chain, point), { width, height }),
        };
  }
}
