// Compares what is on screen with a second file: a wipe, the difference, PSNR and both sizes.

import { AvifError, decode } from 'avifill';
import { find } from '../page.js';
import { facts, fill, h, size } from './dom.js';
import { addPainter, redraw } from './viewport.js';
import { startWorker } from './worker-calls.js';

/** @typedef {ReturnType<typeof startWorker<import('./compare-worker.js').Functions>>} CompareWorker */

/** Differences are multiplied by this, or few would be visible. */
const GAIN = 8;
/** A sequence that is playing changes more often than this, and is measured when it pauses. */
const SETTLE_MS = 150;

const [picker, wipe] = ['#compare-file', '#wipe'].map((id) => find(id, HTMLInputElement));
const mode = find('#compare-mode', HTMLSelectElement);
const [pane, results] = ['#compare', '#comparison'].map((id) => find(id, HTMLElement));

/** @type {{ file: File, image: ImageData } | undefined} */
let first;
/** @type {{ file: File, bitmap: ImageBitmap } | undefined} */
let second;
/** @type {ImageBitmap | undefined} */
let difference;
/** @type {CompareWorker | undefined} */
let worker;
/** @type {ReturnType<typeof setTimeout> | undefined} */
let timer;
/** @type {File | undefined} the latest that was chosen, which may still be decoding */
let chosen;

/** AVIF goes through avifill, so that both pictures get the same colour handling. @param {File} file */
async function readPicture(file) {
  try {
    const { data, width, height } = await decode(file);
    return await createImageBitmap(
      new ImageData(/** @type {ImageData['data']} */ (data), width, height),
    );
  } catch (error) {
    if (!(error instanceof AvifError) || error.code !== 'not-avif') throw error;
  }
  const image = h('img', { src: URL.createObjectURL(file) });
  try {
    await image.decode();
    return await createImageBitmap(image);
  } catch {
    throw new Error('this browser does not decode it');
  } finally {
    URL.revokeObjectURL(image.src);
  }
}

/** @param {string} text */
function complain(text) {
  fill(results, h('p', { className: 'status error' }, text));
  pane.ariaBusy = 'false';
}

/** @param {{ file: File, image: ImageData } | undefined} picture what is on screen now */
export function compareWith(picture) {
  first = picture;
  clearTimeout(timer);
  worker?.stop();
  difference?.close();
  worker = difference = undefined;
  find('#compare-controls', HTMLElement).hidden = !second;
  pane.ariaBusy = String(Boolean(first && second));
  showResults('…');
  if (!first || !second) return;
  timer = setTimeout(() => void measure(), SETTLE_MS);
  redraw();
}

/** @param {string} psnr */
function showResults(psnr) {
  if (!first || !second) return void fill(results);
  const [{ image }, { bitmap }] = [first, second];
  /** @type {(file: File, picture: { width: number, height: number }) => string} */
  const about = (file, { width, height }) =>
    `${file.name}: ${size(file.size)}, ${((8 * file.size) / (width * height)).toFixed(2)} bits per pixel`;
  const isScaled = bitmap.width !== image.width || bitmap.height !== image.height;
  const share = Math.round((100 * second.file.size) / first.file.size);
  fill(
    results,
    facts([
      ['Left', about(first.file, image)],
      ['Right', `${about(second.file, bitmap)}; ${share}% of the left's size`],
      [
        'Scaled',
        isScaled && `from ${bitmap.width} × ${bitmap.height} to fit, which lowers the PSNR`,
      ],
      ['PSNR', psnr],
    ]),
  );
}

async function measure() {
  if (!first || !second) return;
  /** @type {CompareWorker} */
  const started = (worker = startWorker('compare-worker.js'));
  try {
    const [ours, theirs] = await Promise.all(
      [first.image, second.bitmap].map((it) => createImageBitmap(it)),
    );
    const found = await started.call('compare', ours, theirs, GAIN);
    if (started !== worker) return;
    difference = found.difference;
    showResults(
      found.psnr === Infinity
        ? 'infinite: the pixels are the same'
        : `${found.psnr.toFixed(2)} dB over RGB`,
    );
    pane.ariaBusy = 'false';
    redraw();
  } catch (error) {
    if (started === worker)
      complain(`Could not compare them: ${/** @type {Error} */ (error).message}.`);
  }
  started.stop();
}

/** @param {File | undefined} file */
async function choose(file) {
  chosen = file;
  second?.bitmap.close();
  second = undefined;
  compareWith(first);
  redraw();
  if (!file) return;
  pane.ariaBusy = 'true';
  const bitmap = await readPicture(file).catch((/** @type {Error} */ error) => error);
  if (file !== chosen) return;
  if (bitmap instanceof Error) return complain(`Could not open ${file.name}: ${bitmap.message}.`);
  second = { file, bitmap };
  compareWith(first);
}

addPainter((context, fromPicture) => {
  if (!first || !second) return;
  const { width, height } = first.image;
  if (mode.value === 'difference') {
    context.setTransform(fromPicture);
    return difference && context.drawImage(difference, 0, 0);
  }
  // The wipe crosses the part of the picture that is in view.
  const { canvas } = context;
  const [left, right] = [
    Math.max(fromPicture.e, 0),
    Math.min(fromPicture.e + fromPicture.a * width, canvas.width),
  ];
  const edge = Math.round(left + ((right - left) * wipe.valueAsNumber) / 100);
  context.beginPath();
  context.rect(edge, 0, canvas.width, canvas.height);
  context.clip();
  context.clearRect(edge, 0, canvas.width, canvas.height);
  context.setTransform(fromPicture);
  context.drawImage(second.bitmap, 0, 0, width, height);
  context.resetTransform();
  context.fillStyle = '#fff';
  context.fillRect(edge, 0, 2 * devicePixelRatio, canvas.height);
});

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
  void choose(undefined);
};
picker.onchange = () => {
  if (picker.files?.[0]) void choose(picker.files[0]);
  picker.value = '';
};
