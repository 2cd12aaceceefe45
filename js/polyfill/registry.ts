// Shares one substitute among all that show the same file, starts the visible ones first, and
// frees those that nobody shows any more.

import { ignore } from '../errors.js';
import { batched, isConnected } from './dom.js';
import type { PlayAsPng } from './play.js';
import type { Wanted } from './sniff.js';
import { Substitute, type Viewer } from './substitute.js';

/** Files under way at once. Most of their time is spent on the network. */
const MOST_IN_VIEW = 6;
/** Files out of sight leave room for those that scroll into view. */
const MOST_OUT_OF_VIEW = 2;
/** An element that a framework moves or replaces within this time costs no second decode. */
const GRACE_MS = 500;

export class Registry {
  private readonly substitutes = new Map<string, Substitute>();
  private readonly waiting = new Set<Substitute>();
  private readonly loading = new Set<Substitute>();
  closed = false;

  constructor(private readonly loadPlayer: () => Promise<PlayAsPng>) {}

  /** Gives the viewer the file's pictures, until the returned function is called. */
  join(wanted: Wanted, viewer: Viewer): () => void {
    if (this.closed) return ignore;
    const key = JSON.stringify(wanted);
    let substitute = this.substitutes.get(key);
    if (!substitute || substitute.closed) {
      substitute = new Substitute(wanted);
      this.substitutes.set(key, substitute);
      this.waiting.add(substitute);
    }
    const { viewers } = substitute;
    viewers.add(viewer);
    if (substitute.picture) viewer.show(substitute);
    this.schedule();
    this.sweep();
    return () => {
      viewers.delete(viewer);
      this.sweep();
    };
  }

  /** Call when what is in view may have changed. */
  readonly schedule = batched(0, () => {
    if (this.loading.size >= MOST_IN_VIEW) return;
    const queue = [...this.waiting]
      .filter(({ viewers }) => viewers.size > 0)
      .map((substitute, index) => ({ substitute, index, distance: substitute.distance() }))
      .sort((a, b) => a.distance - b.distance || a.index - b.index);
    for (const { substitute, distance } of queue) {
      if (this.loading.size >= (distance === 0 ? MOST_IN_VIEW : MOST_OUT_OF_VIEW)) break;
      this.waiting.delete(substitute);
      this.loading.add(substitute);
      void substitute.load(this.loadPlayer).then(() => {
        this.forget(substitute);
        this.sweep();
      });
    }
  });

  /** Call when elements may have left the document. */
  readonly sweep = batched(GRACE_MS, () => {
    for (const [key, substitute] of this.substitutes) {
      if (substitute.viewers.size === 0) {
        substitute.close();
        this.substitutes.delete(key);
        this.forget(substitute);
      }
      // An image outside the document is still owed its load event.
      for (const viewer of substitute.complete ? substitute.viewers : []) {
        if (!isConnected(viewer.element)) viewer.dismiss(false);
      }
    }
  });

  close(): void {
    this.closed = true;
    for (const substitute of this.substitutes.values()) {
      for (const viewer of substitute.viewers) viewer.dismiss(true);
      substitute.close();
    }
    this.substitutes.clear();
    this.waiting.clear();
  }

  private forget(substitute: Substitute): void {
    this.waiting.delete(substitute);
    if (this.loading.delete(substitute)) this.schedule();
  }
}
