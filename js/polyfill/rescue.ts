import { ignore } from '../errors.js';
import { looksLikeAvif } from './abilities.js';
import { blankFor, isConnected } from './dom.js';
import type { Gate } from './gate.js';
import type { Registry } from './registry.js';
import {
  describeCandidates,
  holdersOf,
  isEdited,
  restoreCandidates,
  restoreImage,
  substituteCandidates,
  unlockSources,
} from './srcset.js';
import type { Wanted } from './sniff.js';
import type { Substitute, Viewer } from './substitute.js';

/** A page that undoes our edit more often than this in a second is fighting us, and wins. */
const MOST_REVERTS = 20;

/** One `<img>` showing one file, and the events that the page is owed for it. */
export class Rescue implements Viewer {
  /** Resolves to whether the image has come to show the file. */
  readonly outcome: Promise<boolean>;
  ended = false;
  failed = false;
  /** Whether the browser is trying the file again because we took our picture away. */
  expectsEcho = false;
  /** Whether the page has seen `load`, or is to see none. */
  announced = false;
  /** Whether we have kept an `error` from the page. */
  owesError = false;
  mayBeBlank = false;
  /** The URL of the picture that keeps the image's place until there is a real one. */
  blank: string | undefined;
  private settle: (shown: boolean) => void = ignore;
  private leave: (() => void) | undefined;
  private wanted: Wanted | undefined;
  private picture: string | undefined;
  private complete = false;
  private animated = false;
  private reverts: number[] = [];
  private readonly candidates: string;
  private readonly observer = new MutationObserver((records) => this.onPageEdit(records));

  constructor(
    readonly element: HTMLImageElement,
    readonly url: string,
    private readonly registry: Registry,
    private readonly gate: Gate,
  ) {
    this.outcome = new Promise((resolve) => (this.settle = resolve));
    this.candidates = describeCandidates(element);
    for (const holder of holdersOf(element)) {
      this.observer.observe(holder, {
        attributes: true,
        attributeFilter: ['src', 'srcset', 'type'],
      });
    }
  }

  start(wanted = this.wanted): void {
    this.wanted = wanted;
    if (!wanted || this.ended) return;
    this.leave ??= this.registry.join(wanted, this);
    if (looksLikeAvif(this.url)) this.expect();
  }

  /** A broken image shrinks to its alternative text, where one that is loading keeps its size. */
  expect(): void {
    if (!this.mayBeBlank || this.picture || !isConnected(this.element)) return;
    this.picture = this.blank = blankFor(this.element);
    this.edit();
  }

  /** Call when the element is back in the document. */
  resume(): void {
    if (this.animated || !this.picture) this.start();
  }

  /** Whether `url`, which an event was about, is the file's or that of one of our pictures. */
  concerns(url: string): boolean {
    return url === this.url || (!!this.picture && /^(blob:|data:image\/(png|svg))/.test(url));
  }

  /** Returns whether the page should see the event. */
  admit({ type }: Event, url: string): boolean {
    if (type === 'error') {
      this.owesError ||= !this.announced;
      // Our picture was freed while the element was out of the document.
      if (url !== this.url) this.start();
      return false;
    }
    if (url !== this.url && (this.announced || !this.complete)) return false;
    this.announced = true;
    this.owesError = false;
    this.settle(true);
    return true;
  }

  show({ picture, complete, animated }: Substitute): void {
    this.picture = picture;
    this.complete = complete;
    this.animated = animated;
    this.edit();
  }

  fail(keepPicture: boolean): void {
    if (keepPicture) {
      if (this.complete) return;
      this.announced = true;
      this.settle(false);
    } else {
      this.failed = true;
      this.expectsEcho = !!this.picture;
      this.end();
    }
    if (this.owesError && !this.expectsEcho) this.gate.sendError(this.element);
  }

  dismiss(forGood: boolean): void {
    if (forGood) return this.fail(false);
    this.leave?.();
    this.leave = undefined;
  }

  end(): void {
    this.ended = true;
    this.observer.disconnect();
    this.dismiss(false);
    restoreImage(this.element);
    this.settle(false);
  }

  private edit(): void {
    if (!this.picture) return;
    substituteCandidates(this.element, this.url, this.picture);
    this.observer.takeRecords();
  }

  private onPageEdit(records: MutationRecord[]): void {
    const { element } = this;
    let reverted = false;
    for (const { target, attributeName } of records) {
      const holder = target as HTMLImageElement;
      // Setting `src` always leads to a new event, even when its value stays the same.
      if (attributeName === 'src') this.announced = false;
      else reverted = true;
      const isOurs = !!this.picture && holder.srcset.includes(this.picture);
      if (attributeName === 'srcset' && isEdited(holder) && !isOurs)
        restoreCandidates(holder, true);
    }
    if (describeCandidates(element) !== this.candidates) return this.end();
    if (!reverted) return;

    // A framework has put back the markup that it rendered.
    const now = Date.now();
    this.reverts = this.reverts.filter((time) => now - time < 1000).concat(now);
    if (this.reverts.length > MOST_REVERTS) return;
    if (records.some(({ attributeName }) => attributeName === 'type')) unlockSources(element);
    this.edit();
    this.observer.takeRecords();
  }
}
