// Turns a file into URLs of pictures that any browser can show.

import { ignore } from '../../errors.js';
import type { DecodeOptions } from '../../types.js';
import { distanceFromView, until } from '../dom.js';
import type { Editor, Player, Screen } from '../editor.js';
import { playAsPng } from '../play.js';
import { loadsNatively } from './core.js';
import { filesOfPictures } from './edits.js';

const OUT_OF_SIGHT_POLL_MS = 250;
/** An AVIF file in an SVG file's `data:` URL, which may or may not be percent-encoded. */
const EMBEDDED_AVIF =
  /data(?::|%3A)image(?:\/|%2F)avif(?:;|%3B)base64(?:,|%2C)(?:[\w+/=]|%2B|%2F|%3D)+/g;

/** Turns false where the page's content security policy allows no blob: images. */
let blobsAllowed = true;

export const play: Editor['play'] = (url, response, get, screen): Player => {
  let closed = false;
  let current: string | undefined;
  /** The frames of a short loop keep their URLs, so that the browser can keep them decoded. */
  const loop = new Map<Blob, string>();

  async function urlOf(png: Blob, comesAgain: boolean): Promise<string> {
    const known = loop.get(png);
    if (known && (await loadsNatively(known))) return known;
    const picture = await loadedUrl(png);
    if (comesAgain) loop.set(png, picture);
    return picture;
  }

  async function show(picture: string, complete: boolean, animated: boolean): Promise<void> {
    if (closed) return free(picture);
    const previous = current;
    filesOfPictures.set((current = picture), url);
    screen.show(picture, complete, animated);
    if (previous && previous !== picture && loop.size === 0) free(previous);
    // Like the browser's own animations, ours rest while nobody can see them.
    const mayGoOn = () => closed || !animated || (!document.hidden && isInSight(screen));
    if (!mayGoOn()) await until(mayGoOn, OUT_OF_SIGHT_POLL_MS);
  }

  const unused = [response];
  const options: DecodeOptions = {
    // The decoder's first request is a plain GET, like the one already made.
    fetch: async (_url, init) => unused.pop() ?? get(init),
    onProgress: (loaded, total) => screen.awaitBytes(loaded !== total),
    colorSpace: displayGamut(),
  };
  const playback = response
    ? playAsPng(url, options, async (png, complete, animated, comesAgain) =>
        show(await urlOf(png, comesAgain), complete, animated),
      )
    : { done: convertSvg(url).then((svg) => show(svg, true, false)), close: ignore };
  return {
    done: playback.done,
    close() {
      closed = true;
      playback.close();
      free(current);
      loop.forEach(free);
    },
  };
};

function isInSight({ consumers }: Screen): boolean {
  return [...consumers].some(
    ({ element, inStyleRule }) => inStyleRule || distanceFromView(element) <= innerHeight,
  );
}

function free(picture: string | undefined): void {
  if (!picture) return;
  filesOfPictures.delete(picture);
  URL.revokeObjectURL(picture);
}

export const withPng: Editor['withPng'] = async ([file, ...rest]) => {
  const options = rest[rest.length - 1] as ImageBitmapOptions | undefined;
  return [await toPng(file as Blob, options), ...rest];
};

function toPng(file: Blob, options?: ImageBitmapOptions): Promise<Blob> {
  const colorSpace = options?.colorSpaceConversion === 'none' ? 'source' : displayGamut();
  return new Promise((resolve, reject) => {
    const fetch = () => Promise.resolve(new Response(file));
    const playback = playAsPng('blob:', { fetch, colorSpace }, (png, complete) => {
      if (complete) {
        resolve(png);
        playback.close();
      }
      return Promise.resolve();
    });
    playback.done.catch(reject);
  });
}

/** The `data:` URL of an SVG file, with a PNG in place of each AVIF file in it. */
async function convertSvg(url: string): Promise<string> {
  let converted = url;
  for (const embedded of new Set(url.match(EMBEDDED_AVIF))) {
    const text = atob(decodeURIComponent(embedded).split(',')[1]!);
    const png = await toPng(new Blob([Uint8Array.from(text, (byte) => byte.charCodeAt(0))]));
    converted = converted.split(embedded).join(encodeURIComponent(await toDataUrl(png)));
  }
  // A space would end the URL in a `srcset`.
  return converted.replace(/\s/g, encodeURIComponent);
}

function displayGamut(): DecodeOptions['colorSpace'] {
  return matchMedia('(color-gamut: p3)').matches ? 'display-p3' : 'srgb';
}

/** A URL for the picture that the browser has already loaded, so that showing it cannot flicker. */
async function loadedUrl(png: Blob): Promise<string> {
  if (blobsAllowed) {
    const url = URL.createObjectURL(png);
    if (await loadsNatively(url)) return url;
    URL.revokeObjectURL(url);
  }
  const url = await toDataUrl(png);
  const loads = await loadsNatively(url);
  if (!loads) {
    throw new Error('the browser refused the decoded picture; img-src must allow blob: or data:');
  }
  blobsAllowed = false;
  return url;
}

async function toDataUrl(blob: Blob): Promise<string> {
  const reader = new FileReader();
  await new Promise((resolve) => {
    reader.onloadend = resolve;
    reader.readAsDataURL(blob);
  });
  return reader.result as string;
}
