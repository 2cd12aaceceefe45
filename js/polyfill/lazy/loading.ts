// Has the browser load a picture before the page gets it, so that showing it cannot flicker.

import { atLatest } from '../../session/pacing.js';
import { discardImage } from '../dom.js';
import { natively } from '../wrap.js';

/** The browser keeps a picture ready for as long as an image of ours has it. @local */
export interface Loaded {
  url: string;
  image: HTMLImageElement;
}

/** A browser may put off decoding for as long as it paints nothing. */
const MAX_DECODE_MS = 1000;

/** Turns false where the page's content security policy allows no blob: images. */
let blobsAllowed = true;

/** Gives an image file a URL. */
export async function loadFile(file: Blob): Promise<Loaded> {
  if (blobsAllowed) {
    const url = URL.createObjectURL(file);
    const loaded = await loadUrl(url);
    if (loaded) return loaded;
    URL.revokeObjectURL(url);
  }
  const loaded = await loadUrl(await toDataUrl(file));
  if (!loaded) {
    throw new Error('the browser refused the decoded picture; img-src must allow blob: or data:');
  }
  blobsAllowed = false;
  return loaded;
}

export function loadUrl(url: string): Promise<Loaded | undefined> {
  const image = new Image();
  return new Promise((resolve) =>
    natively(() => {
      image.onload = () => resolve({ url, image });
      image.onerror = () => resolve(undefined);
      image.src = url;
    }),
  );
}

/** WebKit and Firefox paint nothing in a large picture's place until they have decoded it. */
export async function decodeAhead({ image }: Loaded): Promise<void> {
  const decoding = !document.hidden && natively(() => image.decode?.());
  if (decoding) await atLatest(Date.now() + MAX_DECODE_MS, decoding);
}

/** Waiting for the garbage collector would keep megabytes behind each small element. */
export function letGo(loaded: Loaded | undefined): void {
  if (loaded) discardImage(loaded.image);
}

/** It says PNG, which is how our pictures are told from the page's. Browsers go by the bytes. */
export async function toDataUrl(file: Blob): Promise<string> {
  const reader = new FileReader();
  await new Promise((resolve) => {
    reader.onloadend = resolve;
    reader.readAsDataURL(file.slice(0, file.size, 'image/png'));
  });
  return reader.result as string;
}
