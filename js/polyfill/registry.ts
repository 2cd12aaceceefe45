// Shares one decoded image among all that show the same file, starts the visible ones first, and
// frees those that nobody shows any more.

import { ignore } from '../errors.js';
import { ACCEPT } from '../sources/accept.js';
import type { OpenOptions } from '../types.js';
import { DecodedImage, type Consumer, type Prepare } from './decoded-image.js';
import { batched, isConnected, isSameOrigin, isWebKit, windowOf } from './dom.js';
import { brandsOf, MAX_HEAD_LENGTH, readHead, type ImageRequest } from './sniff.js';

/** Files under way at once. Most of their time is spent on the network. */
const MAX_IN_VIEW = 6;
/** Files out of sight leave room for those that scroll into view. */
const MAX_OUT_OF_VIEW = 4;
/**
 * A decoder that shared the link with every file would arrive last, and leave all the decoding for
 * the end. This many files tell which decoder to fetch, and keep the link busy until it comes.
 */
const MAX_BEFORE_DECODER = 2;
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
  /** Whether each file has layers. */
  private readonly previews = new Map<string, Promise<boolean | undefined>>();
  /** Until most of the decoder is here. */
  private isDecoderFirst = true;
  private headStartTimer: ReturnType<typeof setTimeout> | undefined;
  closed = false;

  constructor(
    private readonly loadEditor: Prepare,
    private readonly customFetch: OpenOptions['fetch'],
  ) {}

  readonly prepare: Prepare = async (head) => {
    if (head) clearTimeout(this.headStartTimer);
    const editor = await this.loadEditor(head);
    if (head) void editor.preloadFor(head).then(this.endHeadStart);
    return editor;
  };

  /** Whether some file that is wanted has neither shown nor failed. */
  get busy(): boolean {
    return [...this.byRequest.values()].some(
      ({ consumers, complete, closed }) => consumers.size > 0 && !complete && !closed,
    );
  }

  /**
   * For a file that the browser is fetching in vain: calls `fetchNow` if we should fetch it too.
   *
   * WebKit downloads the whole of a file that it cannot show, and nothing cancels or shares that
   * request. So there we fetch only the first bytes, to start the decoder's download, and read the
   * rest from the cache later, unless its author has made layers to be shown early.
   */
  whenWorthFetching(url: string, element: Element, fetchNow: () => void): void {
    this.prepare().catch(ignore);
    if (!isWebKit() || this.customFetch || url.startsWith('data:')) return fetchNow();
    const headers: Record<string, string> = { Accept: ACCEPT };
    // Before Safari 16, a range from another origin needs a preflight.
    if (isSameOrigin(url)) headers.Range = `bytes=0-${MAX_HEAD_LENGTH - 1}`;
    const preview =
      this.previews.get(url) ||
      windowOf(element)!
        .fetch(url, { headers, cache: 'no-store', credentials: 'same-origin' })
        .then(readHead)
        .then((head) => {
          head.stop();
          if (this.closed || brandsOf(head).length === 0) return false;
          this.prepare(head.bytes).catch(ignore);
          return head.text.includes('a1lx');
        })
        .catch(ignore);
    this.previews.set(url, preview);
    void preview.then((showsEarly) => showsEarly && fetchNow());
  }

  /** Gives the consumer the file's pictures, until the returned function is called. */
  join(request: ImageRequest, consumer: Consumer): () => void {
    if (this.closed) return ignore;
    const { url, scope, init, view } = request;
    if (!this.windows.has(view)) this.windows.set(view, this.windowCount++);
    const key = JSON.stringify([url, scope, init, this.windows.get(view)]);
    let image = this.byRequest.get(key);
    if (!image || image.closed) {
      const made: DecodedImage = new DecodedImage(request, () => {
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
    // A file that has no rivals need not wait for a timer and a layout.
    if (!this.isDecoderFirst && this.underWay.size === 0 && this.waiting.has(image))
      this.start(image);
    this.schedule();
    this.sweep();
    return () => {
      consumers.delete(consumer);
      this.sweep();
    };
  }

  /** Call when what is in view may have changed. */
  readonly schedule = batched(0, () => {
    if (this.underWay.size >= MAX_IN_VIEW) return;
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
      if (this.underWay.size >= (this.isDecoderFirst ? MAX_BEFORE_DECODER : inAll)) break;
      this.start(image);
    }
  });

  /** Call when elements may have left the document. */
  readonly sweep = batched(GRACE_MS, () => {
    for (const [key, image] of this.byRequest) {
      if (image.consumers.size === 0) {
        image.close();
        this.byRequest.delete(key);
        this.forget(image);
      }
      // An image outside the document is still owed its load event.
      for (const consumer of image.complete ? image.consumers : []) {
        if (!isConnected(consumer.element)) consumer.dismiss(false);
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
    this.headStartTimer ||= setTimeout(this.endHeadStart, HEAD_START_MS);
    this.waiting.delete(image);
    this.underWay.add(image);
    image.start(this.prepare, this.customFetch);
  }

  private readonly endHeadStart = (): void => {
    this.isDecoderFirst = false;
    this.schedule();
  };

  private forget(image: DecodedImage): void {
    this.waiting.delete(image);
    if (this.underWay.delete(image)) this.schedule();
  }
}
