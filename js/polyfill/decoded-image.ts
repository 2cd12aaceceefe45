import { describe, ignore, type AvifError } from '../errors.js';
import { responseBody } from '../sources/stream.js';
import type { Playback } from '../types.js';
import { batched, distanceFromView, loadsNatively } from './dom.js';
import type { PlayAsPng } from './play.js';
import { fetchIfAvif, type ImageRequest } from './sniff.js';

/** A place in the page that wants a file's pictures. */
export interface Consumer {
  element: Element;
  /** Whether the pictures may also show on other elements, as those of a style rule do. */
  inStyleRule?: boolean;
  /** The file is AVIF, and so pictures should follow. */
  expect?(): void;
  show(image: DecodedImage): void;
  /** `keepPicture` means that what has been shown is still the best there is. */
  fail(keepPicture: boolean): void;
  /** The element has left the document, or the polyfill is being removed. */
  dismiss(forGood: boolean): void;
}

const OUT_OF_SIGHT_POLL_MS = 250;

/** Turns false where the page's content security policy allows no blob: images. */
let blobsAllowed = true;

const recentWarnings = new Set<string>();
const forgetWarnings = batched(1000, () => recentWarnings.clear());

/** One file, decoded to a series of pictures that any browser can show. */
export class DecodedImage {
  readonly consumers = new Set<Consumer>();
  /** The URL of the latest picture. */
  picture: string | undefined;
  /** Whether that is the finished picture, or a frame. */
  complete = false;
  animated = false;
  closed = false;
  private playback: Playback | undefined;

  constructor(private readonly request: ImageRequest) {}

  /** Resolves when the file is on screen or has failed. An animation then goes on by itself. */
  load(loadPlayer: () => Promise<PlayAsPng>): Promise<void> {
    return new Promise((settled) => {
      this.play(loadPlayer, settled)
        .catch((error: unknown) => this.fail(error))
        .then(settled, ignore);
    });
  }

  distance(): number {
    let nearest = Infinity;
    for (const { element } of this.consumers)
      nearest = Math.min(nearest, distanceFromView(element));
    return nearest;
  }

  close(): void {
    this.closed = true;
    this.playback?.close();
    if (this.picture) URL.revokeObjectURL(this.picture);
  }

  private async play(loadPlayer: () => Promise<PlayAsPng>, onScreen: () => void): Promise<void> {
    const { url, init } = this.request;
    const get = (more: RequestInit) => fetch(url, Object.assign({}, more, init));
    let unused = await fetchIfAvif(this.request, get);
    if (!unused) return this.fail();
    try {
      for (const consumer of this.consumers) consumer.expect?.();
      const playAsPng = await loadPlayer();
      if (this.closed) return;

      // The decoder's first request is a plain GET, like the one already made.
      const reuseResponse = (_url: string, more: RequestInit) => {
        const answer = unused ? Promise.resolve(unused) : get(more);
        unused = undefined;
        return answer;
      };
      this.playback = playAsPng(url, { fetch: reuseResponse }, async (png, complete, animated) => {
        await this.show(png, complete, animated);
        if (!animated) return;
        onScreen();
        await this.untilInSight();
      });
      await this.playback.done;
    } finally {
      if (unused) responseBody(unused).cancel();
    }
  }

  private async show(png: Blob, complete: boolean, animated: boolean): Promise<void> {
    const url = await loadedUrl(png);
    if (this.closed) return URL.revokeObjectURL(url);
    const previous = this.picture;
    this.picture = url;
    this.complete = complete;
    this.animated = animated;
    for (const consumer of this.consumers) consumer.show(this);
    if (previous) URL.revokeObjectURL(previous);
  }

  /** Like the browser's own animations, ours rest while nobody can see them. */
  private async untilInSight(): Promise<void> {
    const inStyleRule = () => [...this.consumers].some((consumer) => consumer.inStyleRule);
    while (!this.closed && (document.hidden || (!inStyleRule() && this.distance() > innerHeight))) {
      await new Promise((resume) => setTimeout(resume, OUT_OF_SIGHT_POLL_MS));
    }
  }

  private fail(error?: unknown): void {
    if (this.closed) return;
    const name = this.request.url.replace(/^(data:.{32}).*/, '$1…');
    if (error) warnOnce(`avifill cannot show ${name}: ${describe(error)}`);
    const keepPicture =
      !!this.picture && (this.complete || (error as AvifError | undefined)?.code === 'network');
    if (keepPicture) this.complete = true;
    else this.close();
    for (const consumer of this.consumers) consumer.fail(keepPicture);
  }
}

/** Places that name the same file may come to it one after another. */
function warnOnce(line: string): void {
  // A format string of our own, since a URL may hold "%c".
  if (!recentWarnings.has(line)) console.warn('%s', line);
  recentWarnings.add(line);
  forgetWarnings();
}

/** A URL for the picture that the browser has already loaded, so that showing it cannot flicker. */
async function loadedUrl(png: Blob): Promise<string> {
  if (blobsAllowed) {
    const url = URL.createObjectURL(png);
    if (await loadsNatively(url)) return url;
    URL.revokeObjectURL(url);
  }
  const reader = new FileReader();
  await new Promise((resolve) => {
    reader.onloadend = resolve;
    reader.readAsDataURL(png);
  });
  const url = reader.result as string;
  if (!(await loadsNatively(url))) {
    throw new Error('the browser refused the decoded picture; img-src must allow blob: or data:');
  }
  blobsAllowed = false;
  return url;
}
