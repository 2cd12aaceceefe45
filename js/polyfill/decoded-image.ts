import { describe, ignore, type AvifError } from '../errors.js';
import type { OpenOptions } from '../types.js';
import { batched, distanceFromView } from './dom.js';
import type { Editor, Player, Screen } from './editor.js';
import { embedsAvif } from './native-support.js';
import { fetchIfAvif, type ImageRequest } from './sniff.js';

/** Loads the editor, and the decoder too if given a file's first bytes. */
export type Prepare = (head?: Uint8Array) => Promise<Editor>;

/** A place in the page that wants a file's pictures. @local */
export interface Consumer {
  element: Element;
  /** Whether the pictures may also show on other elements, as those of a style rule do. */
  inStyleRule?: boolean;
  /** The file is AVIF, and so pictures should follow. */
  expect?(): void;
  show(image: DecodedImage): void;
  /**
   * `keepPicture` means that what has been shown is still the best there is. `warn` tells the
   * page's author why, and is for when the browser cannot show the file either.
   */
  fail(keepPicture: boolean, warn: () => void): void;
  /** The element has left the document, or the polyfill is being removed. */
  dismiss(forGood: boolean): void;
}

/** A download that has been silent for this long goes on, but no longer holds up others. */
const STALL_MS = 2000;

const recentWarnings = new Set<string>();
const forgetWarnings = batched(1000, () => recentWarnings.clear());

/** One file, decoded to a series of pictures that any browser can show. @local */
export class DecodedImage implements Screen {
  readonly consumers = new Set<Consumer>();
  /** The URL of the latest picture. */
  picture: string | undefined;
  /** Whether that is the finished picture, or a frame. */
  complete = false;
  animated = false;
  closed = false;
  private player: Player | undefined;
  private readonly aborter = typeof AbortController === 'function' ? new AbortController() : null;
  private stallTimer: ReturnType<typeof setTimeout> | undefined;

  /** `makeRoom` is called when the file is on screen, has failed or has stalled. */
  constructor(
    readonly request: ImageRequest,
    private readonly makeRoom: () => void,
  ) {}

  start(prepare: Prepare, customFetch: OpenOptions['fetch']): void {
    void this.play(prepare, customFetch)
      .catch((error: unknown) => this.fail(error))
      .then(this.makeRoom);
  }

  distance(): number {
    let nearest = Infinity;
    for (const { element } of this.consumers)
      nearest = Math.min(nearest, distanceFromView(element));
    return nearest;
  }

  awaitBytes(waiting: boolean): void {
    clearTimeout(this.stallTimer);
    if (waiting) this.stallTimer = setTimeout(this.makeRoom, STALL_MS);
  }

  show(picture: string, complete: boolean, animated: boolean): void {
    if (animated && !this.animated) this.makeRoom();
    this.picture = picture;
    this.complete = complete;
    this.animated = animated;
    for (const consumer of this.consumers) consumer.show(this);
  }

  close(): void {
    this.closed = true;
    this.player?.close();
    this.aborter?.abort();
  }

  private async play(prepare: Prepare, customFetch: OpenOptions['fetch']): Promise<void> {
    const { url, init, view } = this.request;
    const get = async (more: RequestInit) =>
      (customFetch || view.fetch)(url, Object.assign({ signal: this.aborter?.signal }, more, init));
    const decode = async (head: Uint8Array, response?: Response, onReady?: () => void) => {
      const editor = await prepare(head);
      onReady?.();
      if (!this.closed) await (this.player = editor.play(url, response, get, this)).done;
    };
    if (embedsAvif(url)) return decode(new Uint8Array(0));

    this.awaitBytes(true);
    // The page's own `fetch` may go elsewhere, where the cache has not just been refreshed.
    if (customFetch) this.request.tried = false;
    const found = await fetchIfAvif(this.request, get);
    this.awaitBytes(false);
    if (!found) return this.fail();

    const [response, { bytes, readOn, stop }] = found;
    // The download goes on while the decoder loads.
    readOn();
    const done = decode(bytes, response, stop);
    for (const consumer of this.consumers) consumer.expect?.();
    return done;
  }

  private fail(error?: unknown): void {
    if (this.closed) return;
    const name = this.request.url.replace(/^(data:.{32}).*/, '$1…');
    const warn = error ? () => warnOnce(`avifill cannot show ${name}: ${describe(error)}`) : ignore;
    const keepPicture =
      !!this.picture && (this.complete || (error as AvifError | undefined)?.code === 'network');
    if (keepPicture) this.complete = true;
    for (const consumer of this.consumers) consumer.fail(keepPicture, warn);
    if (keepPicture) warn();
    else this.close();
  }
}

/** Places that name the same file may come to it one after another. */
function warnOnce(line: string): void {
  // A format string of our own, since a URL may hold "%c".
  if (!recentWarnings.has(line)) console.warn('%s', line);
  recentWarnings.add(line);
  forgetWarnings();
}
