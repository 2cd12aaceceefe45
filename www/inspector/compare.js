// Compares what is on screen with the same view of a second file: a wipe, the difference, PSNR and sizes.

import { find } from '../page.js';
import { facts, fill, h, size } from './dom.js';
import { closeLevels, drawLevels, pictureWorker } from './pictures.js';
import { openSecond } from './second-file.js';
import { addCoat, redraw } from './viewport.js';

/** @typedef {import('./second-file.js').Side} Side */
/** @typedef {Side & { view: import('./views.js').View, options: import('./views.js').Options }} Shown */

/** Differences are multiplied by this, or few would be visible. */
const GAIN = 8;
/** A sequence that is playing changes more often than this, and is compared when it pauses. */
const SETTLE_MS = 150;

const [picker, wipe] = ['#compare-file', '#wipe'].map((id) => find(id, HTMLInputElement));
const mode = find('#compare-mode', HTMLSelectElement);
const [pane, results, owner] = ['#compare', '#comparison', '#owner'].map((id) =>
  find(id, HTMLElement),
);

/** @type {Shown | undefined} */
let left;
/** @type {{ name: string, life: AbortController, counterpart: ReturnType<typeof openSecond> } | undefined} */
let second;
/** That of `left` with `second`. @type {{ done?: Promise<void>, right?: Side, difference?: ImageBitmap[] }} */
let comparison = {};

/** The right side, if there is one. */
export const comparedPicture = () =>
  comparison.right && { name: comparison.right.name, image: comparison.right.picture.image };

export const whenCompared = () => comparison.done;

/** @param {Shown | undefined} shown what is on screen now */
export function compareWith(shown) {
  left = shown;
  [comparison.right?.picture.levels, comparison.difference].forEach(closeLevels);
  comparison = {};
  const isOn = Boolean(left && second);
  find('#compare-controls', HTMLElement).hidden = !second;
  pane.ariaBusy = String(isOn);
  owner.hidden = !isOn;
  fill(owner, left && `The histogram, outlines and blocks are those of ${left.name}, on the left.`);
  fill(results, isOn && h('p', { className: 'status' }, `Comparing with ${second?.name}…`));
  if (left && second) comparison.done = measure(comparison, left, second);
}

/** Starts a comparison with a file, or ends the one under way. @param {File} [file] */
export function compareWithFile(file) {
  second?.life.abort();
  const life = new AbortController();
  second = file && { name: file.name, life, counterpart: openSecond(file, life.signal) };
  // It is reported when there is something to compare.
  second?.counterpart.catch(() => {});
  if (!file) [mode.value, wipe.value, wipe.disabled] = ['wipe', '50', false];
  compareWith(left);
  redraw();
}

/** @type {(mine: typeof comparison, shown: Shown, other: NonNullable<typeof second>) => Promise<void>} */
async function measure(mine, shown, { name, counterpart }) {
  let verb = 'open';
  try {
    await new Promise((resolve) => setTimeout(resolve, SETTLE_MS));
    const decodeLike = await counterpart;
    if (mine !== comparison) return;
    verb = 'compare with';
    const right = await decodeLike(shown.view, shown.options);
    if (mine !== comparison) return closeLevels(right.picture.levels);
    mine.right = right;
    const [ours, theirs] = await Promise.all(
      [shown, right].map(({ picture }) => createImageBitmap(picture.levels[0])),
    );
    const { psnr, difference } = await pictureWorker.call('compare', ours, theirs, GAIN);
    if (mine !== comparison) return closeLevels(difference);
    mine.difference = difference;
    fill(results, figuresOf(shown, right, psnr));
  } catch (error) {
    if (mine !== comparison) return;
    const text = `Could not ${verb} ${name}: ${/** @type {Error} */ (error).message}.`;
    fill(results, h('p', { className: 'status error' }, text));
  }
  pane.ariaBusy = 'false';
  redraw();
}

/** @type {(shown: Shown, right: Side, psnr: number) => HTMLElement} */
function figuresOf(shown, right, psnr) {
  const costs = [shown.cost(), right.cost()];
  const [ofLeft, ofRight] = [shown, right].map(({ name }, index) => {
    const { bytes, pixels, part } = costs[index];
    return `${name}${part && `, ${part}`}: ${size(bytes)}, ${((8 * bytes) / pixels).toFixed(2)} bits per pixel`;
  });
  const [ours, { width, height }] = [shown.picture.image, right.picture.image];
  const isScaled = width !== ours.width || height !== ours.height;
  const share = Math.round((100 * costs[1].bytes) / costs[0].bytes);
  const over = shown.view.plane ? `${shown.view.label}, in 8 bits` : 'RGB';
  return facts([
    ['Left', ofLeft],
    ['Right', `${ofRight}; ${share}% of the left's size`],
    ['Scaled', isScaled && `from ${width} × ${height} to fit, which lowers the PSNR`],
    [
      'PSNR',
      psnr === Infinity
        ? 'infinite: the pixels are the same'
        : `${psnr.toFixed(2)} dB over ${over}`,
    ],
  ]);
}

/** @type {import('./viewport.js').Painter} */
function paint(context, fromPicture, [first, last]) {
  const { right, difference } = comparison;
  if (!left || !right) return;
  const { image } = left.picture;
  if (mode.value === 'difference')
    return difference && drawLevels(context, difference, fromPicture, image);
  // The wipe crosses the part of the picture that is in view.
  const { width, height } = context.canvas;
  const column = first + ((last - first) * wipe.valueAsNumber) / 100;
  const edge = Math.round(fromPicture.e + fromPicture.a * column);
  context.beginPath();
  context.rect(edge, 0, width, height);
  context.clip();
  context.clearRect(edge, 0, width, height);
  drawLevels(context, right.picture.levels, fromPicture, image);
  context.resetTransform();
  context.fillStyle = '#fff';
  context.fillRect(edge, 0, 2 * devicePixelRatio, height);
}

addCoat({ isShown: () => comparison.right !== undefined, paint, save: paint });

mode.append(
  h('option', { value: 'wipe' }, 'Wipe'),
  h('option', { value: 'difference' }, `Difference × ${GAIN}`),
);
mode.onchange = () => {
  wipe.disabled = mode.value !== 'wipe';
  redraw();
};
wipe.oninput = redraw;
find('#compare-choose', HTMLElement).onclick = () => picker.click();
find('#compare-close', HTMLElement).onclick = () => {
  find('#compare-choose', HTMLElement).focus();
  compareWithFile(undefined);
};
picker.onchange = () => {
  if (picker.files?.[0]) compareWithFile(picker.files[0]);
  picker.value = '';
};
