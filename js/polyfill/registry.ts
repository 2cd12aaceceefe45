// Shares one decoded image among all that show the same file, starts the visible ones first, and
// frees those that nobody shows any more.

import { ignore } from '../errors.js';
import { batched, isConnected } from './dom.js';
import type { PlayAsPng } from './play.js';
import type { ImageRequest } from './sniff.js';
import { DecodedImage, type Consumer } from './decoded-image.js';

/** Files under way at once. Most of their time is spent on the network. */
const MAX_IN_VIEW = 6;
/** Files out of sight leave room for those that scroll into view. */
const MAX_OUT_OF_VIEW = 2;
/** An element that a framework moves or replaces within this time costs no second decode. */
const GRACE_MS = 500;

export class Registry {
  private readonly images = new Map<string, DecodedImage>();
  private readonly waiting = new Set<DecodedImage>();
  private readonly loading = new Set<DecodedImage>();
  closed = false;

  constructor(private readonly loadPlayer: () => Promise<PlayAsPng>) {}

  /** Gives the consumer the file's pictures, until the returned function is called. */
  join(request: ImageRequest, consumer: Consumer): () => void {
    if (this.closed) return ignore;
    const key = JSON.stringify(request);
    let image = this.images.get(key);
    if (!image || image.closed) {
      image = new DecodedImage(request);
      this.images.set(key, image);
      this.waiting.add(image);
    }
    const { consumers } = image;
    consumers.add(consumer);
    if (image.picture) consumer.show(image);
    this.schedule();
    this.sweep();
    return () => {
      consumers.delete(consumer);
      this.sweep();
    };
  }

  /** Call when what is in view may have changed. */
  readonly schedule = batched(0, () => {
    if (this.loading.size >= MAX_IN_VIEW) return;
    const queue = [...this.waiting]
      .filter(({ consumers }) => consumers.size > 0)
      .map((image, index) => ({ image, index, distance: image.distance() }))
      .sort((a, b) => a.distance - b.distance || a.index - b.index);
    for (const { image, distance } of queue) {
      if (this.loading.size >= (distance === 0 ? MAX_IN_VIEW : MAX_OUT_OF_VIEW)) break;
      this.waiting.delete(image);
      this.loading.add(image);
      void image.load(this.loadPlayer).then(() => {
        this.forget(image);
        this.sweep();
      });
    }
  });

  /** Call when elements may have left the document. */
  readonly sweep = batched(GRACE_MS, () => {
    for (const [key, image] of this.images) {
      if (image.consumers.size === 0) {
        image.close();
        this.images.delete(key);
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
    for (const image of this.images.values()) {
      for (const consumer of image.consumers) consumer.dismiss(true);
      image.close();
    }
    this.images.clear();
    this.waiting.clear();
  }

  private forget(image: DecodedImage): void {
    this.waiting.delete(image);
    if (this.loading.delete(image)) this.schedule();
  }
}
