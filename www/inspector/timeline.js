// A sequence's frame sizes and key frames, with seeking and playback.

import { find } from '../page.js';
import { contextOf, count, fill, h, size, themeColour } from './dom.js';
import { mainOf } from './geometry.js';
import { select } from './selection.js';

/** @typedef {import('avifill/inspect').TrackReport['samples']} Samples */

const container = find('#timeline', HTMLElement);

/** @type {(canvas: HTMLCanvasElement, samples: Samples, current: number) => void} */
function draw(canvas, samples, current) {
  const { context, width, height } = contextOf(canvas);
  // Where there are more frames than pixels, a bar stands for the largest of several.
  const bars = Array.from({ length: Math.min(samples.length, Math.floor(width / 2)) }, () => ({
    size: 0,
    sync: false,
  }));
  if (bars.length === 0) return;
  samples.forEach(({ size, sync }, index) => {
    const bar = bars[Math.floor((index * bars.length) / samples.length)];
    Object.assign(bar, { size: Math.max(bar.size, size), sync: bar.sync || sync });
  });
  const [largest, pitch] = [Math.max(1, ...bars.map((bar) => bar.size)), width / bars.length];
  const [key, other] = [themeColour('accent'), themeColour('muted')];
  bars.forEach(({ size, sync }, index) => {
    context.fillStyle = sync ? key : other;
    context.fillRect(
      index * pitch,
      height,
      pitch - (pitch > 3 ? 1 : 0),
      -Math.max(2, (height * size) / largest),
    );
  });
  context.fillStyle = themeColour('text');
  context.fillRect(((current + 0.5) / samples.length) * width - 1, 0, 2, height);
}

/** @param {import('./viewer.js').Viewer} viewer */
export function showTimeline(viewer) {
  const { file, report, signal } = viewer;
  const { coded } = mainOf(report, file.info);
  if (!coded || !('samples' in coded) || file.info.frameCount < 2) return;
  const [{ samples }, last] = [coded, file.info.frameCount - 1];
  // An edit list can leave samples out or reorder them, and then frames have no bar of their own.
  const sampleOf = (/** @type {number} */ frame) =>
    coded.sampleCount === last + 1 ? samples[frame] : undefined;

  const canvas = h('canvas', {
    role: 'img',
    ariaLabel: 'The size of each frame; key frames are highlighted',
  });
  const slider = h('input', {
    type: 'range',
    min: '0',
    max: String(last),
    value: '0',
    ariaLabel: 'Frame',
  });
  const [button, label] = [h('button', { id: 'play' }, 'Play'), h('output')];
  /** @type {object | undefined} identifies the playback under way */
  let playing;

  function moveTo(frame = slider.valueAsNumber) {
    const sample = sampleOf(frame);
    slider.valueAsNumber = frame;
    fill(
      label,
      `Frame ${count(frame)}`,
      sample && `, ${size(sample.size)}${sample.sync ? ', key' : ''}`,
    );
    draw(canvas, samples, sample ? frame : -1);
  }

  /** @param {object | undefined} playback */
  function setPlaying(playback) {
    playing = playback;
    fill(button, playback ? 'Pause' : 'Play');
  }

  async function play() {
    const playback = {};
    setPlaying(playback);
    let due = performance.now();
    for (let start = slider.valueAsNumber % last; playing === playback;) {
      const [options, { view }] = [{ ...viewer.options, frame: start }, viewer];
      start = 0;
      for await (const frame of file.frames(options)) {
        await new Promise((resolve) => setTimeout(resolve, due - performance.now()));
        if (playing !== playback) return;
        if (viewer.view !== view || viewer.options.headroom !== options.headroom) {
          start = frame.frame;
          break;
        }
        due = Math.max(due, performance.now() - 100) + Math.max(frame.duration, 10);
        moveTo(frame.frame);
        await viewer.present(frame, { ...options, frame: frame.frame }, view);
      }
    }
  }

  /** @param {number} frame */
  function seek(frame) {
    setPlaying(undefined);
    moveTo(frame);
    const sample = sampleOf(frame);
    if (sample) select({ offset: sample.offset, size: sample.size });
    void viewer.update({ frame });
  }

  button.onclick = () => {
    if (playing) return setPlaying(undefined);
    play().catch((error) => {
      setPlaying(undefined);
      if (!signal.aborted) void viewer.fail(error);
    });
  };
  slider.oninput = () => seek(slider.valueAsNumber);
  canvas.onclick = ({ offsetX }) =>
    seek(Math.min(last, Math.floor((offsetX / canvas.clientWidth) * (last + 1))));
  fill(
    container,
    h('h2', {}, 'Frame sizes and key frames'),
    canvas,
    h('div', { className: 'slider' }, button, slider, label),
  );
  const observer = new ResizeObserver(() => moveTo());
  observer.observe(canvas);
  signal.addEventListener('abort', () => {
    observer.disconnect();
    setPlaying(undefined);
    fill(container);
  });
}
