// What an `<img>` says of itself while it shows a blank or a picture of ours.

import { resolveUrl } from '../dom.js';
import { holdersOf } from './srcset.js';
import type { NativeCall, Wrap } from '../wrap.js';
import { natively } from '../wrap.js';
import { edits } from './edits.js';

/** For each image, the file that we last showed in it, and through which picture. */
export const shownFiles = new WeakMap<HTMLImageElement, [url: string, picture: string]>();
export const blanks = new WeakMap<HTMLImageElement, string>();

export function hideInImages(wrap: Wrap): void {
  type Image = HTMLImageElement;
  wrap('HTMLImageElement', 'naturalWidth naturalHeight', 'get', (call, image: Image) =>
    natively(() => image.currentSrc) === blanks.get(image) ? 0 : call(),
  );
  wrap('HTMLImageElement', 'currentSrc', 'get', (call: NativeCall<string>, image: Image) => {
    const actual = call();
    const [url, picture] = shownFiles.get(image) ?? [];
    if (!url) return actual;
    // The browser goes on naming an earlier picture until the latest has loaded.
    const isEdited = holdersOf(image).some((holder) => edits.get(holder)?.has('srcset'));
    const isEarlier = isEdited && /^(blob:|data:image\/(png|svg))/.test(actual);
    if (actual !== picture && !isEarlier) return actual;
    // `src` has the fragment too.
    return resolveUrl(image.src, image.baseURI) === url ? image.src : url;
  });
}
