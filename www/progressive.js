import { find, kilobytes, showStatus } from './page.js';
import { slowFetch } from './slow-fetch.js';

const form = find('form', HTMLFormElement);
const bandwidth = find('#bandwidth', HTMLSelectElement);
const lastLayer = find('#layer', HTMLSelectElement);
const bar = find('#bytes', HTMLElement);
const steps = find('#steps', HTMLElement);
const canvas = find('canvas', HTMLCanvasElement);
const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext('2d'));
let aborter = new AbortController();

async function load() {
  aborter.abort();
  aborter = new AbortController();
  const { signal } = aborter;
  bar.textContent = steps.textContent = '';
  context.clearRect(0, 0, canvas.width, canvas.height);

  const started = performance.now();
  /** @type {{ start: number, length: number, element: HTMLElement }[]} */
  const ranges = [];
  let share = '';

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
    share = `${((100 * loaded) / total).toFixed(0)} %`;
    const requests = ranges.length === 1 ? '1 request' : `${ranges.length} requests`;
    showStatus(`${kilobytes(loaded)} of ${kilobytes(total)} in ${requests}`);
  }

  const fetch = slowFetch(() => Number(bandwidth.value), onRequest);
  let file;
  try {
    file = await avifill.open('samples/layered.avif', { fetch, onProgress, signal });
    const refinements = file.refinements({ layer: Number(lastLayer.value), signal });
    for (let next; !(next = await refinements.next()).done;) {
      const { data, width, height } = next.value;
      Object.assign(canvas, { width, height });
      context.putImageData(new ImageData(data, width, height), 0, 0);
      const seconds = ((performance.now() - started) / 1000).toFixed(1);
      const step = steps.appendChild(document.createElement('li'));
      step.textContent = `Shown after ${seconds} s, with ${share} of the file here`;
    }
  } catch (error) {
    if (!signal.aborted) showStatus(/** @type {Error} */ (error));
  } finally {
    if (file) file.close();
  }
}

form.addEventListener('submit', (event) => {
  event.preventDefault();
  load();
});
lastLayer.addEventListener('change', load);
load();
