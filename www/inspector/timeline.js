// A sequence's frame sizes and key frames, with seeking and playback.

import { render } from 'avifill';
import { find } from '../page.js';
import { contextOf, count, fill, h, size, themeColour } from './dom.js';
import { mainOf } from './geometry.js';
import { select } from './selection.js';

/** @typedef {import('avifill/inspect').TrackReport['samples']} Samples */

const SPEEDS = [0.25, 0.5, 1, 2, 4];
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
  // A gallery has no timing to play by.
  const hidden = file.info.gallery === true;
  const [button, label] = [h('button', { id: 'play', hidden }, 'Play'), h('output')];
  const speed = h(
    'select',
    { id: 'speed', ariaLabel: 'Speed', hidden },
    SPEEDS.map((it) => h('option', { value: String(it), selected: it === 1 }, `${it}×`)),
  );
  /** @type {import('avifill').Playback | undefined} */
  let playback;
  let isPlaying = false;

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

  /** @param {number} frame */
  function show(frame) {
    moveTo(frame);
    void viewer.update({ frame });
  }

  /** `render` paints neither planes nor HDR, so it keeps the time on one pixel, and the viewer follows. */
  function startPlayback() {
    const started = render(file, h('canvas'), {
      region: { x: 0, y: 0, width: 1, height: 1 },
      repetitionCount: Infinity,
      speed: Number(speed.value),
      onFrame: ({ frame }) => isPlaying && show(frame),
    });
    started.pause();
    started.done.catch(fail);
    return started;
  }

  /** @param {unknown} error */
  function fail(error) {
    pause();
    playback?.close();
    playback = undefined;
    if (!signal.aborted) void viewer.fail(error);
  }

  async function play() {
    const mine = (playback ??= startPlayback());
    fill(button, 'Pause');
    await mine.seek(slider.valueAsNumber % last);
    if (button.textContent !== 'Pause') return;
    isPlaying = true;
    show(mine.frame);
    mine.play();
  }

  function pause() {
    isPlaying = false;
    playback?.pause();
    fill(button, 'Play');
  }

  /** @param {number} frame */
  function seek(frame) {
    pause();
    const sample = sampleOf(frame);
    if (sample) select({ offset: sample.offset, size: sample.size });
    show(frame);
  }

  button.onclick = () => (button.textContent === 'Pause' ? pause() : play().catch(fail));
  // A frame is saved once the viewer has caught up, which it may never do while playing.
  find('#export-png', HTMLElement).addEventListener('click', pause, { signal });
  speed.onchange = () => playback && (playback.speed = Number(speed.value));
  slider.oninput = () => seek(slider.valueAsNumber);
  canvas.onclick = ({ offsetX }) =>
    seek(Math.min(last, Math.floor((offsetX / canvas.clientWidth) * (last + 1))));
  fill(
    container,
    h('h2', {}, 'Frame sizes and key frames'),
    canvas,
    h('div', { className: 'slider' }, button, speed, slider, label),
  );
  const observer = new ResizeObserver(() => moveTo());
  observer.observe(canvas);
  signal.addEventListener('abort', () => {
    observer.disconnect();
    pause();
    playback?.close();
    fill(container);
  });
}
