// The corpus's ICC files against Little CMS, and its gain maps against libavif.

import { test } from 'node:test';
import { decode, open } from 'avifill';
import { PNG } from 'pngjs';
import { withEachBuild } from '../support/builds.mjs';
import { nitsToPq, toLevels } from '../support/colour.mjs';
import { manifest, needsCorpus, readCorpus } from '../support/corpus.mjs';
import { littleCms } from '../support/icc.mjs';
import { assertClose } from '../support/pixels.mjs';

withEachBuild(() => {
  for (const { path } of manifest.filter((entry) => entry.iccBytes)) {
    test(path, async () => {
      const file = await open(readCorpus(path));
      const source = (await file.decode({ format: 'rgba16', colorSpace: 'source' })).data;
      const stride = 4 * Math.ceil(source.length / 4 / 50_000);
      const starts = Array.from(
        { length: Math.floor(source.length / stride) },
        (_, index) => index * stride,
      );
      const pixels = starts.map((start) =>
        [0, 1, 2].map((channel) => source[start + channel] / 65535),
      );
      for (const [colorSpace, primaries] of [
        ['srgb', 1],
        ['display-p3', 12],
      ]) {
        const { data } = await file.decode({ colorSpace });
        const expected = toLevels(littleCms((await file.metadata()).icc, pixels, primaries));
        assertClose(
          starts.flatMap((start) => [...data.subarray(start, start + 3), 255]),
          expected,
          2,
          colorSpace,
        );
      }
      file.close();
    });
  }

  test('an HDR base, mapped down to SDR', async () => {
    const { data } = await decode(readCorpus('libavif/seine_hdr_gainmap_srgb.avif'));
    assertClose(
      data,
      PNG.sync.read(readCorpus('gainmap/seine_hdr_gainmap_srgb.headroom0.png')).data,
      3,
    );
  });

  test('an SDR base, mapped up to 1.3 stops', async () => {
    const { data } = await decode(readCorpus('libavif/seine_sdr_gainmap_srgb.avif'), {
      format: 'rgbaFloat',
      headroom: 1.3,
    });
    const signal = Array.from(
      data,
      (light, index) => 255 * (index % 4 === 3 ? light : nitsToPq(203 * Math.max(light, 0))),
    );
    const expected = PNG.sync.read(
      readCorpus('gainmap/seine_sdr_gainmap_srgb.headroom1.3.pq.png'),
      { skipRescale: true },
    );
    assertClose(
      signal,
      Array.from(expected.data, (value) => value / 257),
      3,
    );
  });
}, needsCorpus);
