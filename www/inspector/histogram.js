// The histogram of what is on screen.

import { find } from '../page.js';

/** @param {import('./pixels.js').Pixels | undefined} image */
export function drawHistogram(image) {
  const canvas = find('#histogram', HTMLCanvasElement);
  const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext('2d'));
  context.clearRect(0, 0, canvas.width, canvas.height);
  if (!image) return;
  const [{ data }, counts] = [image, [0, 1, 2].map(() => new Uint32Array(256))];
  // An odd stride through 200,000 pixels or so keeps playback smooth, and avoids hitting one column.
  const stride = 4 * (Math.floor(data.length / 800_000) | 1);
  for (let at = 0; at < data.length; at += stride) {
    for (let channel = 0; data[at + 3] > 0 && channel < 3; channel++)
      counts[channel][data[at + channel]]++;
  }
  const peak = Math.max(1, ...counts.flatMap((levels) => [...levels]));
  context.globalCompositeOperation = 'lighter';
  counts.forEach((levels, channel) => {
    context.fillStyle = ['#d42b2b', '#1faa3c', '#2450e6'][channel];
    levels.forEach((total, level) =>
      context.fillRect(level, canvas.height, 1, -Math.sqrt(total / peak) * canvas.height),
    );
  });
}
