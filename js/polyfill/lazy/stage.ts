// Puts one file's pictures on its screen, one after another, and frees each when its time is over.

import { distanceFromView, isWebKit } from '../dom.js';
import type { Screen } from './consumer.js';
import { filesOfPictures } from './edits.js';
import { decodeAhead, letGo, loadFile, loadUrl, type Loaded } from './loading.js';

/** By then the page's own elements have the picture. */
const HOLD_MS = 1000;

/** @local */
export class Stage {
  closed = false;
  private current: string | undefined;
  private held: Loaded | undefined;
  private holdTimer: ReturnType<typeof setTimeout> | undefined;
  /** The frames of a short loop keep their URLs, so that the browser can keep them decoded. */
  private readonly kept = new Map<Blob, string>();
  private readonly keptUrls = new Set<string | undefined>();

  constructor(
    private readonly file: string,
    private readonly screen: Screen,
  ) {}

  /** From the viewport, in pixels. A style rule may show its pictures anywhere. */
  distance(): number {
    let nearest = Infinity;
    for (const { element, inStyleRule } of this.screen.consumers) {
      nearest = Math.min(nearest, inStyleRule ? 0 : distanceFromView(element));
    }
    return nearest;
  }

  async load(file: Blob, comesAgain = false): Promise<Loaded> {
    const known = this.kept.get(file);
    const loaded = (known && (await loadUrl(known))) || (await loadFile(file));
    if (comesAgain && !this.closed) {
      this.kept.set(file, loaded.url);
      this.keptUrls.add(loaded.url);
    }
    return loaded;
  }

  /** The picture on show, if it is still to be had. */
  async loadCurrent(): Promise<Loaded | undefined> {
    return this.current ? loadUrl(this.current) : undefined;
  }

  async show(loaded: Loaded, complete: boolean, animated: boolean): Promise<void> {
    // WebKit needs this for a first picture too: `drawImage` draws nothing while it is being decoded.
    if ((this.current || isWebKit()) && this.distance() === 0) await decodeAhead(loaded);
    this.hold(loaded);
    this.showUrl(loaded.url, complete, animated);
  }

  showUrl(picture: string, complete: boolean, animated: boolean): void {
    if (this.closed) return free(picture);
    const previous = this.current;
    filesOfPictures.set((this.current = picture), this.file);
    this.screen.show(picture, complete, animated);
    if (previous !== picture && !this.keptUrls.has(previous)) free(previous);
  }

  /** Call when no frame will come again. */
  freeFrames(): void {
    for (const url of this.keptUrls) if (url !== this.current) free(url);
    this.keptUrls.clear();
    this.kept.clear();
  }

  close(): void {
    this.closed = true;
    this.freeFrames();
    free(this.current);
    letGo(this.held);
  }

  private hold(loaded: Loaded): void {
    letGo(this.held);
    clearTimeout(this.holdTimer);
    this.held = loaded;
    this.holdTimer = setTimeout(() => {
      letGo(loaded);
      this.held = undefined;
    }, HOLD_MS);
  }
}

export function free(picture: string | undefined): void {
  if (!picture) return;
  filesOfPictures.delete(picture);
  URL.revokeObjectURL(picture);
}
