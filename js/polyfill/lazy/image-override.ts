import { ignore } from '../../errors.js';
import { isComplete, isConnected } from '../dom.js';
import type { Events, ImageRequest } from '../editor.js';
import { embedsAvif } from '../native-support.js';
import { isAwaited } from '../suspects.js';
import type { Consumer, Pictures } from './consumer.js';
import { Effect, On, Owed, State, step } from './image-life.js';
import type { Registry } from './registry.js';
import { blankFor, editAgain, letGoOf, replaceCandidates, restore } from './rewrite.js';
import { describeCandidates, urlsOf } from './srcset.js';

/** A script may be waiting for the `load` of an image that it has removed. It gets two seconds. */
const AWAITED_SWEEPS = 4;

/** What an override needs of whoever looks after all the images. @local */
export interface Host {
  readonly registry: Registry;
  readonly events: Events;
  /** Whether the page's policy allows a blank. */
  readonly mayShowBlanks: boolean;
  /** The overrides that are at work, and have neither shown their file nor given up. */
  readonly unsettled: Set<ImageOverride>;
  /** Passes on the page's latest edits now, rather than in a microtask. */
  noticePageEdits(): void;
}

/** One `<img>` showing one file. It feeds the table in image-life.ts, and does what that says. @local */
export class ImageOverride implements Consumer {
  state = State.Waiting;
  readonly url: string;
  /** Resolves to whether the image has come to show the file. */
  readonly outcome: Promise<boolean>;
  /** The URL that we last put in `srcset`. */
  picture: string | undefined;
  private resolve: (shown: boolean) => void = ignore;
  private warn: () => void = ignore;
  private leave: (() => void) | undefined;
  private sweepsAway = 0;
  private readonly candidates: string;

  constructor(
    readonly element: HTMLImageElement,
    private readonly request: ImageRequest,
    public owed: Owed,
    private readonly host: Host,
  ) {
    this.url = request.url;
    this.candidates = describeCandidates(element);
    this.outcome = new Promise((resolve) => (this.resolve = resolve));
    host.unsettled.add(this);
    // Whoever listens to an image outside the document is loading it, whatever its past.
    if (!isConnected(element) && isAwaited(element, host.events))
      host.events.placed.delete(element);
  }

  get active(): boolean {
    return !!(this.state & State.Active);
  }

  /** Returns whether the page should see the browser's event, if this is one. */
  feed(event: On, picture?: string): boolean {
    const { element, host, request } = this;
    let effects;
    [this.state, this.owed, effects] = step(this.state, this.owed, event);
    if (effects & Effect.Display) {
      replaceCandidates(element, this.url, (this.picture = picture!));
    }
    if (effects & Effect.Join) this.leave ||= host.registry.join(request, this);
    if (effects & Effect.Leave) {
      this.leave?.();
      this.leave = undefined;
    }
    if (effects & Effect.Restore) restore(element, 'srcset');
    if (effects & Effect.Warn) this.warn();
    if (effects & (Effect.Resolve | Effect.Reject)) this.resolve(!!(effects & Effect.Resolve));
    if (effects & (Effect.Resolve | Effect.Reject | Effect.Leave)) host.unsettled.delete(this);
    if (effects & Effect.SendError) host.events.send(element, 'error');
    return !!(effects & Effect.Pass);
  }

  /**
   * A broken image shrinks to its alternative text, where one that is loading keeps its size.
   * `previous` is a picture that the element may keep until the first of this file.
   */
  expect(previous?: string): void {
    const isBroken = this.state === State.Waiting && this.owed !== Owed.Nothing;
    if (isBroken && this.host.mayShowBlanks)
      this.feed(On.Blank, previous || blankFor(this.element));
  }

  /** Whether `url`, which an event was about, is the file's or that of one of our pictures. */
  concerns(url: string): boolean {
    const isPicture = this.active && !!this.picture && /^(blob:|data:image\/(png|svg))/.test(url);
    return this.state !== State.Ended && (url === this.url || isPicture);
  }

  /** Returns whether the page should see the event. */
  allows(type: string, url: string): boolean {
    const loaded = type === 'load';
    if (url !== this.url) {
      return loaded
        ? url === this.picture && this.feed(On.PictureLoad)
        : this.feed(On.PictureError);
    }
    // The browser loads an SVG file even if it cannot show the AVIF file inside.
    return this.feed(loaded && !(this.active && embedsAvif(url)) ? On.FileLoad : On.FileError);
  }

  show({ picture, complete, animated }: Pictures): void {
    this.feed(animated ? On.Frame : complete ? On.Still : On.Part, picture);
  }

  fail(keepPicture: boolean, warn: () => void = ignore): void {
    this.host.noticePageEdits();
    if (this.active) this.warn = warn;
    this.feed(keepPicture ? On.CutShort : On.Failure);
    if (this.state === State.HandedBack && this.picture) setTimeout(() => this.checkRetry());
  }

  dismiss(forGood: boolean): void {
    if (forGood) return this.fail(false);
    const { element, host } = this;
    if (host.unsettled.has(this) || this.owed & Owed.Something) {
      // An image that has never been in the document is being loaded for later.
      if (!host.events.placed.has(element)) return;
      if (isAwaited(element, host.events) && ++this.sweepsAway % AWAITED_SWEEPS) {
        return host.registry.sweep();
      }
    }
    this.feed(On.Removes);
    letGoOf(element);
  }

  /** A browser does not try again a file that the page's policy has blocked, and then sends nothing. */
  private checkRetry(): void {
    const { element } = this;
    const hasFailed =
      this.state === State.HandedBack && isComplete(element) && !element.naturalWidth;
    if (hasFailed && this.feed(On.FileError)) this.host.events.send(element, 'error');
  }

  /** Returns the finished picture, if it will stay valid for a moment longer. */
  end(): string | undefined {
    const reusable = this.leave && this.state & State.Shown ? this.picture : undefined;
    this.feed(On.SetsOtherFile);
    return reusable;
  }

  /** Takes the page's change of one attribute. Returns false if it now wants another file. */
  onPageEdit(holder: Element, name: string): boolean {
    const { element } = this;
    if (!this.active || describeCandidates(element) !== this.candidates) return false;
    // To the page, removing a `srcset` that it never wrote is no change.
    if (name !== 'type' && holder.hasAttribute(name)) {
      // The same words name another file once the page's address has changed.
      if (!urlsOf(element).includes(this.url)) return false;
      this.feed(On.SetsSameFile);
    }
    // A framework may have put back the markup that it rendered.
    if (!editAgain(element, name, this.picture)) this.feed(On.Fights);
    return true;
  }
}
