// Shares one decoded image among all that show the same file, starts the visible ones first, and
// frees those that nobody shows any more.

import { ignore } from '../../errors.js';
import { preloadFor } from '../../session/preloading.js';
import { attempt, batched, isConnected } from '../dom.js';
import type { Files, ImageRequest } from '../editor.js';
import { MAX_BEFORE_DECODER } from '../image-detector.js';
import type { Consumer } from './consumer.js';
import { DecodedImage } from './decoded-image.js';

/** Files under way at once. Most of their time is spent on the network. */
const MAX_IN_VIEW = 6;
/** Files out of sight leave room for those that scroll into view. */
const MAX_OUT_OF_VIEW = 4;
/** An element that a framework moves or replaces within this time costs no second decode. */
const GRACE_MS = 500;
/** How long files wait for the decoder's download to begin. */
const HEAD_START_MS = 500;

/** A file that waits, and what decides its turn. @local */
interface Turn {
  image: DecodedImage;
  distance: number;
  endedRequests: number;
  index: number;
}

/** @local */
export class Registry {
  private readonly byRequest = new Map<string, DecodedImage>();
  private readonly waiting = new Set<DecodedImage>();
  private readonly underWay = new Set<DecodedImage>();
  private readonly windows = new WeakMap<Window, number>();
  private windowCount = 0;
  /** Files that wait for the verdict of the page's policy. */
  private unjudged = 0;
  /**
   * Until most of the decoder is here. One that shared the link with every file would arrive last, and
   * leave all the decoding for the end.
   */
  private isDecoderFirst = true;
  private hasAskedForDecoder = false;
  private headStartTimer: ReturnType<typeof setTimeout> | undefined;
  closed = false;

  constructor(private readonly files: Files) {}

  preloadFor(head: Uint8Array): void {
    this.hasAskedForDecoder = true;
    void preloadFor(head).then(this.endHeadStart);
  }

  /** Whether some file that is wanted has neither shown nor failed. */
  get busy(): boolean {
    return (
      this.unjudged > 0 ||
      [...this.byRequest.values()].some(
        ({ consumers, complete, closed }) => consumers.size > 0 && !complete && !closed,
      )
    );
  }

  /** For a file that the browser is fetching in vain: calls `fetchNow` if we should fetch it too. */
  whenWorthFetching(request: ImageRequest, fetchNow: () => void): void {
    const verdict = this.files.early.has(request.url) || this.files.isWorthFetching(request);
    if (verdict === true) return fetchNow();
    this.unjudged++;
    void Promise.resolve(verdict)
      .catch(ignore)
      .then((isWorthwhile) => {
        this.unjudged--;
        if (isWorthwhile) fetchNow();
      });
  }

  /** Gives the consumer the file's pictures, until the returned function is called. */
  join(request: ImageRequest, consumer: Consumer): () => void {
    if (this.closed) return ignore;
    const { url, scope, init, view, mayCount } = request;
    if (!this.windows.has(view)) this.windows.set(view, this.windowCount++);
    const key = JSON.stringify([url, scope, init, !mayCount, this.windows.get(view)]);
    let image = this.byRequest.get(key);
    if (!image || image.closed) {
      const made: DecodedImage = new DecodedImage(request, this.files, () => {
        this.forget(made);
        this.sweep();
      });
      image = made;
      this.byRequest.set(key, image);
      this.waiting.add(image);
    }
    const { consumers } = image;
    consumers.add(consumer);
    if (image.picture) consumer.show(image);
    // A file that is open already, or has no rivals, need not wait for a timer and a layout.
    const mayStart =
      this.files.early.has(url) || (!this.isDecoderFirst && this.underWay.size === 0);
    if (mayStart && this.waiting.has(image)) this.start(image);
    this.schedule();
    this.sweep();
    return () => {
      consumers.delete(consumer);
      this.sweep();
    };
  }

  /** Call when what is in view may have changed. */
  readonly schedule = batched(0, () => {
    if (this.underWay.size >= MAX_IN_VIEW || this.waiting.size === 0) return;
    this.startHeadStart();
    const queue = [...this.waiting]
      .filter(({ consumers }) => consumers.size > 0)
      .map((image, index): Turn => {
        // A request that the browser still has open can be shared, but only now.
        const endedRequests = this.isDecoderFirst
          ? performance.getEntriesByName(image.request.url).length
          : 0;
        return { image, index, endedRequests, distance: image.distance() };
      })
      .sort(
        (a, b) => a.distance - b.distance || a.endedRequests - b.endedRequests || a.index - b.index,
      );
    for (const { image, distance } of queue) {
      const inAll = distance === 0 ? MAX_IN_VIEW : MAX_OUT_OF_VIEW;
      const open = this.underWay.size + this.files.early.size;
      if (open >= (this.isDecoderFirst ? MAX_BEFORE_DECODER : inAll)) break;
      this.start(image);
    }
  });

  /** Call when elements may have left the document. */
  readonly sweep = batched(GRACE_MS, () => {
    for (const [key, image] of this.byRequest) {
      // One that has only just lost its last consumer stays until the next sweep, if it is finished.
      const wasWanted = image.consumers.size > 0;
      for (const consumer of image.consumers) {
        if (!isConnected(consumer.element)) attempt(() => consumer.dismiss(false));
      }
      if (image.consumers.size === 0 && !(wasWanted && image.complete)) {
        image.close();
        this.byRequest.delete(key);
        this.forget(image);
      }
    }
  });

  close(): void {
    this.closed = true;
    for (const image of this.byRequest.values()) {
      for (const consumer of image.consumers) consumer.dismiss(true);
      image.close();
    }
    this.byRequest.clear();
    this.waiting.clear();
  }

  private start(image: DecodedImage): void {
    this.startHeadStart();
    this.waiting.delete(image);
    this.underWay.add(image);
    image.start();
  }

  private startHeadStart(): void {
    this.headStartTimer ??= setTimeout(
      () => this.hasAskedForDecoder || this.endHeadStart(),
      HEAD_START_MS,
    );
  }

  private readonly endHeadStart = (): void => {
    // The first files have had the link for long, and mostly only wait for the decoder.
    if (this.isDecoderFirst) this.underWay.clear();
    this.isDecoderFirst = false;
    this.schedule();
  };

  private forget(image: DecodedImage): void {
    this.waiting.delete(image);
    if (this.underWay.delete(image)) this.schedule();
  }
}
