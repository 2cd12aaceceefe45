import { find, keepInAddress, kilobytes, showStatus } from './page.js';
import { slowFetch } from './slow-fetch.js';

const form = find('form', HTMLFormElement);
const sample = find('#file', HTMLSelectElement);
const native = find('#native', HTMLImageElement);
const nativeCaption = find('#native-caption', HTMLElement);
const bandwidth = find('#bandwidth', HTMLSelectElement);
const lastLayer = find('#layer', HTMLSelectElement);
const bar = find('#bytes', HTMLElement);
const steps = find('#steps', HTMLElement);
const canvas = find('canvas', HTMLCanvasElement);
const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext('2d'));
let aborter = new AbortController();

/**
 * A page cannot slow an `<img>` down, so it gets the file at the moment that its last byte comes.
 * No browser shows part of an ordinary photograph before that. Chromium does show early layers.
 * @param {string} url
 * @param {string} seconds
 */
function showNatively(url, seconds) {
  native.onload = () => {
    native.hidden = false;
    nativeCaption.textContent = `This browser’s own <img>: after ${seconds} s`;
  };
  native.onerror = () => (nativeCaption.textContent = 'This browser cannot show the file itself');
  native.src = url;
}

async function load() {
  aborter.abort();
  aborter = new AbortController();
  const { signal } = aborter;
  bar.textContent = steps.textContent = '';
  context.clearRect(0, 0, canvas.width, canvas.height);
  native.removeAttribute('src');
  native.hidden = true;
  nativeCaption.textContent = 'This browser’s own <img>: waiting for the whole file';
  lastLayer.disabled = sample.value !== 'layered';

  const url = `samples/${sample.value}.avif`;
  const started = performance.now();
  const seconds = () => ((performance.now() - started) / 1000).toFixed(1);
  /** @type {{ start: number, length: number, element: HTMLElement }[]} */
  const ranges = [];
  let share = '';
  /** @type {import('avifill').AvifFile | undefined} */
  let file;

  /** @param {number} start */
  function onRequest(start) {
    const range = { start, length: 0, element: document.createElement('div') };
    ranges.push(range);
    if (!signal.aborted) bar.appendChild(range.element);
    return (/** @type {number} */ length) => void (range.length += length);
  }

  /** @type {(loaded: number, total?: number) => void} */
  function onProgress(loaded, total = loaded) {
    if (signal.aborted) return;
    for (const { start, length, element } of ranges) {
      element.style.left = `${(100 * start) / total}%`;
      element.style.width = `${(100 * length) / total}%`;
    }
    if (loaded === total && file) showNatively(url, seconds());
    share = `${((100 * loaded) / total).toFixed(0)} %`;
    const requests = ranges.length === 1 ? '1 request' : `${ranges.length} requests`;
    showStatus(`${kilobytes(loaded)} of ${kilobytes(total)} in ${requests}`);
  }

  const fetch = slowFetch(() => Number(bandwidth.value), onRequest);
  try {
    file = await avifill.open(url, { fetch, onProgress, signal });
    const stop = lastLayer.disabled ? undefined : Number(lastLayer.value);
    const refinements = file.refinements({ layer: stop, signal });
    let listedLayer;
    for (let next; !(next = await refinements.next()).done;) {
      const { data, width, height, layer, complete } = next.value;
      Object.assign(canvas, { width, height });
      context.putImageData(new ImageData(data, width, height), 0, 0);
      if (layer === listedLayer && !complete) continue;
      listedLayer = layer;
      const step = steps.appendChild(document.createElement('li'));
      step.textContent = `${complete ? 'Finished' : 'Shown'} after ${seconds()} s, with ${share} of the file here`;
    }
  } catch (error) {
    if (signal.aborted) return;
    showStatus(new Error(`Could not show ${url}: ${/** @type {Error} */ (error).message}.`));
    if (!native.hasAttribute('src')) nativeCaption.textContent = 'The whole file never came';
  } finally {
    if (file) file.close();
  }
}

form.addEventListener('submit', (event) => {
  event.preventDefault();
  load();
});
keepInAddress([sample, bandwidth, lastLayer]);
sample.addEventListener('change', load);
lastLayer.addEventListener('change', load);
load();
