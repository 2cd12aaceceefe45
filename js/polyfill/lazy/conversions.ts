// AVIF files that the page holds itself: a blob for `createImageBitmap`, or one inside an SVG file.

import type { Editor } from '../editor.js';
import { toDataUrl } from './loading.js';
import { displayGamut, playAsPng } from './play.js';

/** An AVIF file in an SVG file's `data:` URL, which may or may not be percent-encoded. */
const EMBEDDED_AVIF =
  /data(?::|%3A)image(?:\/|%2F)avif(?:;|%3B)base64(?:,|%2C)(?:[\w+/=]|%2B|%2F|%3D)+/g;

export const withPng: Editor['withPng'] = async ([file, ...rest]) => {
  const options = rest[rest.length - 1] as ImageBitmapOptions | undefined;
  return [await toPng(file as Blob, options), ...rest];
};

/** The `data:` URL of an SVG file, with a PNG in place of each AVIF file in it. */
export async function convertSvg(url: string): Promise<string> {
  let converted = url;
  for (const embedded of new Set(url.match(EMBEDDED_AVIF))) {
    const text = atob(decodeURIComponent(embedded).split(',')[1]!);
    const png = await toPng(new Blob([Uint8Array.from(text, (byte) => byte.charCodeAt(0))]));
    converted = converted.split(embedded).join(encodeURIComponent(await toDataUrl(png)));
  }
  // A space would end the URL in a `srcset`.
  return converted.replace(/\s/g, encodeURIComponent);
}

function toPng(file: Blob, options?: ImageBitmapOptions): Promise<Blob> {
  const colorSpace = options?.colorSpaceConversion === 'none' ? 'source' : displayGamut();
  return new Promise((resolve, reject) => {
    const fetch = () => Promise.resolve(new Response(file));
    const playback = playAsPng(
      'blob:',
      { fetch, colorSpace },
      {
        show({ data, complete }, animated) {
          if (complete || animated) {
            resolve(data);
            playback.close();
          }
          return Promise.resolve();
        },
      },
    );
    playback.done.catch(reject);
  });
}
