import { ignore } from '../errors.js';
import type { Consumer, DecodedImage } from './decoded-image.js';
import { isSameOrigin } from './dom.js';
import { editor } from './editor.js';
import type { EventFilter } from './event-filter.js';
import { embedsAvif, looksLikeAvif } from './native-support.js';
import type { Registry } from './registry.js';
import type { ImageRequest } from './sniff.js';
import { describeCandidates } from './srcset.js';

/** What the element shows. It only ever moves down this list, and may skip steps. */
export const enum State {
  /** Whatever the browser made of the file. */
  Waiting,
  /** A picture that keeps its place: a blank, or the one that it showed before. */
  Placeholder,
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

const MAX_HIDING_MS = 5000;

/** What an override needs of whoever looks after all the images. @local */
export interface Host {
  readonly registry: Registry;
  readonly filter: EventFilter;
  /** The overrides that have neither shown their file nor given up. */
  readonly unsettled: Set<ImageOverride>;
  /** Passes on the page's latest edits now, rather than in a microtask. */
  noticePageEdits(): void;
}

/** One `<img>` showing one file, and the events that the page is owed for it. @local */
export class ImageOverride implements Consumer {
  state = State.Waiting;
  /** Resolves to whether the image has come to show the file. */
  readonly outcome: Promise<boolean>;
  /** The URL that we last put in `srcset`. */
  picture: string | undefined;
  private settle: (shown: boolean) => void = ignore;
  private warn: () => void = ignore;
  private leave: (() => void) | undefined;
  private request: ImageRequest | undefined;
  private mayBeBlank = false;
  private hiding: Animation | undefined;
  private readonly candidates: string;

  constructor(
    readonly element: HTMLImageElement,
    readonly url: string,
    public owed: Owed,
    private readonly host: Host,
  ) {
    this.candidates = describeCandidates(element);
    host.unsettled.add(this);
    this.outcome = new Promise((resolve) => {
      this.settle = (shown) => {
        host.unsettled.delete(this);
        resolve(shown);
      };
    });
  }

  get active(): boolean {
    return this.state < State.HandedBack;
  }

  /** `previous` is a picture that the element may keep until the first of this file. */
  start(request: ImageRequest, mayBeBlank: boolean, previous?: string): void {
    this.request = request;
    this.mayBeBlank = mayBeBlank;
    this.join();
    // A placeholder cancels the browser's own request. On another origin that must wait until we
    // know that we may read the file, as the server might give the browser a JPEG.
    const mayCancel = request.tried || isSameOrigin(this.url);
    if (mayCancel && looksLikeAvif(this.url)) this.expect(previous);
  }

  /** A broken image shrinks to its alternative text, where one that is loading keeps its size. */
  expect(previous?: string): void {
    if (this.state !== State.Waiting || !this.mayBeBlank) return;
    if (editor) {
      return this.display(State.Placeholder, previous || editor.blankFor(this.element));
    }
    // Until the editor is here, this hides the sign of a broken image without changing the page.
    this.hiding ||= this.element.animate?.({ opacity: [0, 0] }, MAX_HIDING_MS);
    this.host.registry.prepare().then(() => this.expect(), ignore);
  }

  /** Call when the element is back in the document. */
  resume(): void {
    if (this.state === State.Animated) this.join();
  }

  /** Whether `url`, which an event was about, is the file's or that of one of our pictures. */
  concerns(url: string): boolean {
    const isPicture = this.active && !!this.picture && /^(blob:|data:image\/(png|svg))/.test(url);
    return this.state !== State.Ended && (url === this.url || isPicture);
  }

  /** Returns whether the page should see the event. */
  allows({ type }: Event, url: string): boolean {
    const { state, owed } = this;
    // The browser loads an SVG file even if it cannot show the AVIF file inside.
    const loaded = type === 'load' && !(this.active && url === this.url && embedsAvif(url));
    if (!this.active) {
      if (!loaded && state === State.HandedBack) this.warn();
      this.state = State.Failed;
      this.owed = Owed.Nothing;
      return owed >= (loaded ? Owed.Load : Owed.Outcome);
    }
    if (!loaded) {
      if (owed !== Owed.Nothing) this.owed = Owed.HeldError;
      // Our picture was freed while the element was out of the document.
      if (url !== this.url) this.join();
      return false;
    }
    if (state === State.Waiting && owed === Owed.Nothing) return true;
    if (url !== this.url && (state < State.Still || url !== this.picture)) return false;
    this.owed = Owed.Nothing;
    this.settle(true);
    // The browser has shown the file after all.
    if (state === State.Waiting) this.stop(State.Ended);
    return owed !== Owed.Nothing;
  }

  show({ picture, complete, animated }: DecodedImage): void {
    this.display(animated ? State.Animated : complete ? State.Still : State.Partial, picture!);
  }

  fail(keepPicture: boolean, warn: () => void = ignore): void {
    this.host.noticePageEdits();
    if (!this.active || (keepPicture && this.state >= State.Still)) return;
    // Taking our picture away makes the browser try the file again.
    if (!keepPicture && (this.picture || this.owed === Owed.Outcome)) {
      this.warn = warn;
      return this.stop(State.HandedBack);
    }
    warn();
    const owesError = this.owed >= Owed.Outcome;
    this.owed = Owed.Nothing;
    if (keepPicture) this.settle(false);
    else this.stop(State.Failed);
    if (owesError) this.host.filter.sendError(this.element);
  }

  dismiss(forGood: boolean): void {
    if (forGood) return this.fail(false);
    this.leave?.();
    this.leave = undefined;
  }

  /** Returns the finished picture, if it will stay valid for a moment longer. */
  end(): string | undefined {
    const reusable = this.leave && this.state >= State.Still ? this.picture : undefined;
    if (this.state !== State.Ended) this.stop(State.Ended);
    return reusable;
  }

  /** Takes the page's change of one attribute. Returns false if it now wants another file. */
  onPageEdit(holder: Element, name: string): boolean {
    const { element } = this;
    if (!this.active || describeCandidates(element) !== this.candidates) return false;
    // To the page, removing a `srcset` that it never wrote is no change.
    if (name !== 'type' && holder.hasAttribute(name)) {
      this.owed = this.state >= State.Still ? Owed.Load : Owed.Outcome;
    }
    // A framework may have put back the markup that it rendered.
    if (editor && !editor.editAgain(element, name, this.picture)) this.stop(State.HandedBack);
    return true;
  }

  private join(): void {
    if (this.request && this.active) this.leave ||= this.host.registry.join(this.request, this);
  }

  private stop(state: State): void {
    this.state = state;
    this.dismiss(false);
    this.hiding?.cancel();
    editor?.restore(this.element, 'srcset');
    this.settle(false);
  }

  private display(state: State, picture: string): void {
    if (!this.active) return;
    this.state = state;
    this.hiding?.cancel();
    editor!.replaceCandidates(this.element, this.url, (this.picture = picture));
  }
}
