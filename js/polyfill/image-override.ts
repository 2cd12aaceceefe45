import { ignore } from '../errors.js';
import type { Consumer, DecodedImage } from './decoded-image.js';
import { blankFor, isConnected } from './dom.js';
import type { EventFilter } from './event-filter.js';
import { looksLikeAvif } from './native-support.js';
import type { Registry } from './registry.js';
import type { ImageRequest } from './sniff.js';
import {
  describeCandidates,
  enableAvifSources,
  holdersOf,
  isEdited,
  replaceCandidates,
  restoreCandidates,
  restoreImage,
} from './srcset.js';

/** What the element shows. It only ever moves down this list, and may skip steps. */
export const enum State {
  /** Whatever the browser made of the file. */
  Waiting,
  /** A transparent picture that keeps its place. */
  Blank,
  /** An early layer, or some of a grid's cells. */
  Partial,
  Still,
  Animated,
  /** We have failed, and the browser's own attempt, which is under way, has the last word. */
  HandedBack,
  /** We have failed, and the page knows. This lasts until the page asks for a file again. */
  Failed,
  /** The page has asked for another file. */
  Ended,
}

/** The event that the page has yet to see. */
export const enum Owed {
  Nothing,
  /** It saw the browser's `error` before we came, so it hears only of success. */
  Load,
  /** Either event. The browser has not sent its own yet. */
  Outcome,
  /** Either event. We have kept back the browser's `error`. */
  HeldError,
}

/** A page that undoes our edit more often than this in a second is fighting us, and wins. */
const MAX_REVERTS = 20;
/** Setting one of these makes the browser load the image again, even if its value stays the same. */
const RELOADING = ['src', 'crossorigin', 'referrerpolicy'];

/** One `<img>` showing one file, and the events that the page is owed for it. */
export class ImageOverride implements Consumer {
  state = State.Waiting;
  /** Resolves to whether the image has come to show the file. */
  readonly outcome: Promise<boolean>;
  /** The URL of the blank, which the browser goes on showing until the next picture has loaded. */
  blank: string | undefined;
  private settle: (shown: boolean) => void = ignore;
  private leave: (() => void) | undefined;
  private job: { request: ImageRequest; mayBeBlank: boolean } | undefined;
  private picture: string | undefined;
  private reverts: number[] = [];
  private readonly candidates: string;
  private readonly observer = new MutationObserver((records) => this.onPageEdit(records));

  constructor(
    readonly element: HTMLImageElement,
    readonly url: string,
    public owed: Owed,
    private readonly registry: Registry,
    private readonly filter: EventFilter,
  ) {
    this.outcome = new Promise((resolve) => (this.settle = resolve));
    this.candidates = describeCandidates(element);
    for (const holder of holdersOf(element)) {
      this.observer.observe(holder, { attributeFilter: [...RELOADING, 'srcset', 'type'] });
    }
  }

  get active(): boolean {
    return this.state < State.HandedBack;
  }

  start(job = this.job): void {
    this.job = job;
    if (!job || !this.active) return;
    this.leave ??= this.registry.join(job.request, this);
    if (looksLikeAvif(this.url)) this.expect();
  }

  /** A broken image shrinks to its alternative text, where one that is loading keeps its size. */
  expect(): void {
    if (this.state === State.Waiting && this.job?.mayBeBlank && isConnected(this.element)) {
      this.display(State.Blank, (this.blank = blankFor(this.element)));
    }
  }

  /** Call when the element is back in the document. */
  resume(): void {
    if (this.state === State.Animated || this.state === State.Waiting) this.start();
  }

  /** Whether `url`, which an event was about, is the file's or that of one of our pictures. */
  concerns(url: string): boolean {
    const isPicture = this.active && !!this.picture && /^(blob:|data:image\/(png|svg))/.test(url);
    return this.state !== State.Ended && (url === this.url || isPicture);
  }

  /** Returns whether the page should see the event. */
  allows({ type }: Event, url: string): boolean {
    const { state, owed } = this;
    const loaded = type === 'load';
    if (!this.active) {
      this.state = State.Failed;
      this.owed = Owed.Nothing;
      return owed >= (loaded ? Owed.Load : Owed.Outcome);
    }
    if (!loaded) {
      if (owed !== Owed.Nothing) this.owed = Owed.HeldError;
      // Our picture was freed while the element was out of the document.
      if (url !== this.url) this.start();
      return false;
    }
    if (url !== this.url && (owed === Owed.Nothing || state < State.Still)) return false;
    this.owed = Owed.Nothing;
    this.settle(true);
    return true;
  }

  show({ picture, complete, animated }: DecodedImage): void {
    this.display(animated ? State.Animated : complete ? State.Still : State.Partial, picture!);
  }

  fail(keepPicture: boolean): void {
    this.noticePageEdits();
    if (!this.active || (keepPicture && this.state >= State.Still)) return;
    // Taking our picture away makes the browser try the file again.
    if (!keepPicture && (this.picture || this.owed === Owed.Outcome)) {
      return this.stop(State.HandedBack);
    }
    const owesError = this.owed >= Owed.Outcome;
    this.owed = Owed.Nothing;
    if (keepPicture) this.settle(false);
    else this.stop(State.Failed);
    if (owesError) this.filter.sendError(this.element);
  }

  dismiss(forGood: boolean): void {
    if (forGood) return this.fail(false);
    this.leave?.();
    this.leave = undefined;
  }

  end(): void {
    this.observer.disconnect();
    this.stop(State.Ended);
  }

  private stop(state: State): void {
    this.state = state;
    this.dismiss(false);
    restoreImage(this.element);
    this.observer.takeRecords();
    this.settle(false);
  }

  private display(state: State, picture: string): void {
    this.noticePageEdits();
    if (!this.active) return;
    this.state = state;
    this.picture = picture;
    this.edit();
  }

  private edit(): void {
    if (this.picture) replaceCandidates(this.element, this.url, this.picture);
    this.observer.takeRecords();
  }

  /** Our own edits are dropped from the observer's records, so the page's must be read first. */
  private noticePageEdits(): void {
    this.onPageEdit(this.observer.takeRecords());
  }

  private onPageEdit(records: MutationRecord[]): void {
    const { element } = this;
    if (records.length === 0) return;
    let reverted = false;
    for (const { target, attributeName } of records) {
      const holder = target as HTMLImageElement;
      if (!RELOADING.includes(attributeName!)) reverted = true;
      else this.owed = this.active && this.state >= State.Still ? Owed.Load : Owed.Outcome;
      const isOurs = !!this.picture && holder.srcset.includes(this.picture);
      if (attributeName === 'srcset' && isEdited(holder) && !isOurs)
        restoreCandidates(holder, true);
    }
    if (!this.active || describeCandidates(element) !== this.candidates) return this.end();
    if (!reverted) return;

    // A framework has put back the markup that it rendered.
    const now = Date.now();
    this.reverts = this.reverts.filter((time) => now - time < 1000).concat(now);
    if (this.reverts.length > MAX_REVERTS) return;
    if (records.some(({ attributeName }) => attributeName === 'type')) enableAvifSources(element);
    this.edit();
  }
}
