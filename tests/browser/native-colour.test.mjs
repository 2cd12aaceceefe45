// What we show against what browsers draw with their own AVIF decoders, on an sRGB canvas.

import assert from 'node:assert/strict';
import { buffer } from 'node:stream/consumers';
import { test } from 'node:test';
import { decode } from 'avifill';
import { encode } from '../support/av1.mjs';
import { clli, mdcv, nclx } from '../support/boxes.mjs';
import { manifest, needsCorpus, readCorpus } from '../support/corpus.mjs';
import { avif, image } from '../support/files.mjs';
import { inBrowsers } from './pages.mjs';

/** Mean differences, in 8-bit levels. */
const [SDR_LIMIT, HDR_LIMIT] = [2, 6];

const isHdr = ({ cicp }) => [16, 18].includes(cicp?.[1]);

const named = (pattern) => (entry) => pattern.test(entry.path);

/**
 * For each browser: why a file may differ, and which files those are. The corpus tests hold
 * these files to libavif's results.
 */
const EXCEPTIONS = {
  chromium: {
    'it ignores a crop that is not at the origin': named(/crop-odd-origin|8bit_cropped|3x3-to-1x1/),
    'with matrix 12 it ignores the primaries and the transfer': ({ cicp }) => cicp?.[2] === 12,
    'at 12 bits it repeats chroma samples, which shows on sharp colours':
      named(/420-12bit-limited/),
    'it reads the RGB of a 16-bit sample transform as YUV': named(/generated\/sato-/),
    'on a canvas it tone-maps an HDR base and ignores its gain map': named(/seine_hdr_gainmap/),
  },
  firefox: {
    'it does not tone-map': isHdr,
    'it repeats chroma samples, which shows on sharp colours': named(/generated\/matrix.*-42[02]-/),
    'it lacks these rare matrices': ({ cicp }) => [7, 8, 12, 16].includes(cicp?.[2]),
    'it ignores limited range with the identity matrix': named(/identity-444-8bit-limited/),
    'it ignores a crop that is not marked essential': named(/clap-missing-essential/),
  },
};

/** The browser's pixels, or undefined if it refuses the file. */
async function drawNatively(browser, source) {
  const { url } = browser.server.file(source, { type: 'image/avif' });
  let data;
  const sink = browser.server.route('.pixels', async (request, response) => {
    data = await buffer(request);
    response.end();
  });
  const size = await browser.evaluate(
    async (src, sink) => {
      const image = Object.assign(new Image(), { src });
      if (await image.decode().catch(() => 'refused')) return undefined;
      const { width, height } = image;
      const canvas = Object.assign(document.createElement('canvas'), { width, height });
      const context = canvas.getContext('2d', { willReadFrequently: true });
      context.drawImage(image, 0, 0);
      const body = new Blob([context.getImageData(0, 0, width, height).data]);
      await fetch(sink, { method: 'POST', body });
      return { width, height };
    },
    url,
    sink,
  );
  return size && { ...size, data };
}

/** Over red, green and blue. Infinite if the sizes differ, and undefined if the browser refuses. */
async function meanDifference(browser, source) {
  const [theirs, ours] = await Promise.all([drawNatively(browser, source), decode(source)]);
  if (!theirs) return undefined;
  if (theirs.width !== ours.width || theirs.height !== ours.height) return Infinity;
  const [a, b] = [theirs.data, ours.data];
  let sum = 0;
  for (let at = 0; at < a.length; at++) if (at % 4 < 3) sum += Math.abs(a[at] - b[at]);
  return sum / (0.75 * a.length);
}

inBrowsers(['chromium', 'firefox'], (browser) => {
  const colours = encode({
    width: 64,
    height: 64,
    depth: 10,
    sample: (plane, x, y) => [14 * x, 400 + 4 * y, 600 - 3 * y][plane],
  });
  const tagged = (colr, properties) => avif({ items: [image(1, colours, { colr, properties })] });

  test('video transfers', async () => {
    for (const transfer of [1, 6, 14, 15]) {
      const difference = await meanDifference(browser, tagged(nclx(1, transfer, 1)));
      assert.ok(difference <= SDR_LIMIT, `transfer ${transfer} differs by ${difference}`);
    }
  });

  const toneMaps = browser.skipIn(/firefox/, 'it does not tone-map');
  test('PQ and HLG, with and without light levels', toneMaps, async () => {
    const levels = [150, 400, 4000, 10000].map((nits) => [clli(nits, 100)]);
    for (const transfer of [16, 18]) {
      for (const properties of [[], [mdcv(400)], [clli(600, 100), mdcv(4000)], ...levels]) {
        const difference = await meanDifference(browser, tagged(nclx(9, transfer, 9), properties));
        assert.ok(difference <= SDR_LIMIT, `transfer ${transfer} differs by ${difference}`);
      }
    }
  });

  test('every opaque still of the corpus that the browser shows', needsCorpus, async (t) => {
    const stills = manifest.filter(
      ({ expect, hasAlpha, timescale, browsers }) =>
        expect !== 'reject' && !hasAlpha && !timescale && browsers[browser.name] === 'decode',
    );
    const exceptions = Object.entries(EXCEPTIONS[browser.name]);
    const [failures, worst, needed] = [[], { sdr: 0, hdr: 0, files: 0 }, new Set()];
    for (const entry of stills) {
      const difference = await meanDifference(browser, readCorpus(entry.path));
      const [kind, limit] = isHdr(entry) ? ['hdr', HDR_LIMIT] : ['sdr', SDR_LIMIT];
      const [reason] = exceptions.find(([, applies]) => applies(entry)) ?? [];
      if (difference <= limit) {
        worst[kind] = Math.max(worst[kind], difference);
        worst.files++;
      } else if (reason) needed.add(reason);
      else failures.push(`${entry.path} differs by ${difference} (${entry.features})`);
    }
    t.diagnostic(`of ${stills.length} files, within the limits: ${JSON.stringify(worst)}`);
    assert.deepEqual(failures, []);
    for (const [reason] of exceptions)
      if (!needed.has(reason)) t.diagnostic(`this exception is no longer needed: ${reason}`);
  });
});
