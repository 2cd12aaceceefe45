// After a seek, a real canvas holds exactly that frame.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { encode } from '../support/av1.mjs';
import { ALPHA } from '../support/boxes.mjs';
import { avif, track } from '../support/files.mjs';
import { API, inBrowsers } from './pages.mjs';

const [COUNT, SIDE] = [10, 16];
const options = { count: COUNT, flags: ['-k', '4'] };
const colour = encode(options);
// A canvas premultiplies, so it keeps only opaque and transparent pixels exactly.
const mask = encode({
  ...options,
  chroma: '400',
  sample: (_, x, y, frame) => ((x + y + frame) % 3 ? 255 : 0),
});
const sync = [1, 5, 9];
const edits = [
  [300, 600],
  [400, 100],
];
const all = Array.from({ length: COUNT }, (_, index) => index);

/** Each file, its alpha, and the sample that each of its frames shows. */
const FILES = {
  'a plain sequence': [[track(1, colour, { sync })], undefined, all],
  'one with alpha': [
    [track(1, colour, { sync }), track(2, mask, { sync, urn: ALPHA, references: { auxl: [1] } })],
    mask,
    all,
  ],
  'one with an edit list': [[track(1, colour, { sync, edits })], undefined, [6, 7, 8, 1, 2, 3, 4]],
};

function pixelsOf(sample, alpha) {
  const [green, blue, red] = colour.frames[sample];
  return [...red].flatMap((_, at) =>
    alpha?.frames[sample][0][at] === 0 ? [0, 0, 0, 0] : [red[at], green[at], blue[at], 255],
  );
}

inBrowsers(['chromium', 'firefox', 'wpe', 'chromium-69'], (browser) => {
  for (const [name, [tracks, alpha, samples]] of Object.entries(FILES)) {
    test(name, async () => {
      await browser.visit(API);
      const order = [5, 6, 2, samples.length - 1, 0, 3, 3, 4];
      const shown = await browser.evaluate(
        async (url, order, side) => {
          const shown = [];
          // The first player is made before the API's script has arrived.
          for (const configuration of [{}, { cacheBytes: 0 }, { workers: 0 }]) {
            avifill.configure(configuration);
            const canvas = document.body.appendChild(document.createElement('canvas'));
            const playback = avifill.render(url, canvas);
            playback.pause();
            for (const frame of order) {
              await Promise.all([playback.seek(1), playback.seek(frame)]);
              const { data } = canvas.getContext('2d').getImageData(0, 0, side, side);
              shown.push([playback.frame, playback.paused, playback.info.width, [...data]]);
            }
            playback.close();
          }
          return shown;
        },
        browser.server.file(avif({ tracks })).url,
        order,
        SIDE,
      );
      const expected = order.map((frame) => [frame, true, SIDE, pixelsOf(samples[frame], alpha)]);
      assert.deepEqual(shown, [...expected, ...expected, ...expected]);
    });
  }
});
