// Looks after a page's images until the first one turns out to need help. It keeps back their errors
// while it looks at their files. If it calls the editor, that is given the same errors.

import {
  attempt,
  batched,
  distanceFromView,
  isComplete,
  isImage,
  isWebKit,
  nextTask,
  until,
  windowOf,
} from './dom.js';
import type { Events, Files, Editor, Keeper, Page, Prepare } from './editor.js';
import { embedsAvif, looksLikeAvif, willFail, type Support } from './native-support.js';
import { hasNoFallback, sourcesOf, usableAvifSources } from './picture.js';
import { timingOf } from './requests.js';
import { requestFor, urlOf } from './suspects.js';
import { fileOf } from './urls.js';
import { isExempt } from './windows.js';

/** This many files tell which decoder to fetch, and keep the link busy until it comes. */
export const MAX_BEFORE_DECODER = 2;
/** A download that has been silent for this long goes on, but no longer holds up others. */
export const STALL_MS = 2000;
const MAX_HIDING_MS = 5000;

/** How far the browser has come with a file. */
export const enum Attempt {
  UnderWay,
  Failed,
  Loaded,
}

/** A file that may need help. @local */
interface Suspect {
  holder: Element;
  file: string;
  progress: Attempt;
  /** The type of the browser's event, if the page has yet to see it. */
  heldEvent: string;
  isLookedAt?: boolean;
  hiding?: Animation | undefined;
}

/** @local */
export class ImageDetector implements Keeper {
  /** By element, or by URL for the files of styles. */
  private readonly suspects = new Map<Element | string, Suspect>();
  private support: Support | undefined;
  private editor: Editor | undefined;
  private hasCalled = false;
  private underWay = 0;
  /** If the page asks for a file again, the browser's next event takes the place of the one that we hold. */
  private readonly observer = new MutationObserver((records) => {
    for (const { target } of records) {
      const suspect = this.suspects.get(target as Element);
      if (suspect) suspect.heldEvent = '';
    }
  });

  constructor(
    private readonly probed: Promise<Support>,
    private readonly prepare: Prepare,
    private readonly delayLoad: Page['delayLoad'],
    private readonly events: Events,
    private readonly files: Files,
  ) {
    void probed.then((support) => {
      this.support = support;
      for (const [key, suspect] of this.suspects) this.judge(key, suspect);
    });
  }

  allows(element: Element, type: string): boolean {
    if (type === 'load' && this.ignoresLoadOf(element)) return true;
    const url = currentFile(element);
    // The browser loads an SVG file even if it cannot show the AVIF file inside.
    const failed = type === 'error' || embedsAvif(url);
    if (!url || isExempt(element)) return true;
    if (failed) return !this.suspect(element, url, Attempt.Failed, type);
    this.suspect(element, url, Attempt.Loaded);
    return true;
  }

  examine(image: HTMLImageElement): void {
    if (image.naturalWidth && isComplete(image) && this.ignoresLoadOf(image)) return;
    const url = urlOf(image);
    const still = this.support?.still;
    const known = this.suspects.get(image)?.file ?? this.events.cleared.get(image);
    // Without a `currentSrc`, another URL only means that the page's address has changed.
    if (known === url || (known && !image.currentSrc)) return;
    if (isExempt(image)) return;
    const tried = isComplete(image) && (image.currentSrc || image.loading !== 'lazy');
    if (still === false && hasNoFallback(image)) this.suspect(image, url, Attempt.Failed);
    else if (tried) this.suspect(image, url, image.naturalWidth ? Attempt.Loaded : Attempt.Failed);
    else this.anticipate(image);
    // WebKit may send an image's `error`, and the probes', too late to delay the page's `load`.
    // This comes last, since it makes WebKit send the errors that are due.
    if (isWebKit() && !still && looksLikeAvif(url)) this.delayLoad(image);
  }

  anticipate(image: HTMLImageElement): void {
    // Only WebKit says early which candidate it has chosen.
    const isKnown = image.srcset || sourcesOf(image)[0] ? isWebKit() && image.currentSrc : true;
    if (!isKnown || this.support?.still !== false || this.suspects.has(image)) return;
    const url = urlOf(image);
    if (willFail(this.support, url) && image.loading !== 'lazy' && !isExempt(image)) {
      if (!isComplete(image)) this.suspect(image, url, Attempt.UnderWay);
    }
  }

  isPending(image: HTMLImageElement): boolean {
    // The browser knows of a failure a little before its event comes.
    if (isComplete(image) && !image.naturalWidth) this.examine(image);
    const suspect = this.suspects.get(image);
    if (!suspect || suspect.file !== urlOf(image) || suspect.progress === Attempt.Loaded)
      return false;
    const mayHaveError = !suspect.file || looksLikeAvif(suspect.file);
    return !!suspect.heldEvent || (mayHaveError && !this.events.missed.has(image));
  }

  async decode(image: HTMLImageElement, decodeNatively: () => Promise<void>): Promise<void> {
    const asked = image.src + image.srcset;
    const verdict = decodeNatively();
    await verdict.catch(() => this.probed.then(() => (this.editor || this).examine(image)));
    if (this.isPending(image) || !image.naturalWidth) await until(() => !this.suspects.has(image));
    const isOurs = this.editor && image.src + image.srcset === asked;
    return isOurs ? this.editor!.decode(image, decodeNatively) : verdict;
  }

  unsettled(): Element[] {
    return [...this.suspects.values()].map(({ holder }) => holder).filter(isImage);
  }

  isBusy(): boolean {
    return [...this.suspects.values()].some(({ holder }) => windowOf(holder));
  }

  /** Returns whether the file is worth a look. `key` is for one that is not the element's own. */
  suspect(
    holder: Element,
    file: string,
    progress: Attempt,
    heldEvent = '',
    key: Element | string = holder,
  ): boolean {
    if (this.editor) return false;
    const known = this.suspects.get(key);
    const news: Suspect = { holder, file, progress, heldEvent };
    const suspect = known?.file === file ? Object.assign(known, news) : news;
    if (known !== suspect) known?.hiding?.cancel();
    // Images that load before the probes have answered are examined afterwards.
    if (this.support || progress !== Attempt.Loaded) this.suspects.set(key, suspect);
    else this.suspects.delete(key);
    if (heldEvent) {
      this.events.attach(holder);
      this.observer.observe(holder, { attributes: true, attributeFilter: ['src', 'srcset'] });
    }
    return !this.support || this.judge(key, suspect, true);
  }

  callForHelp(): void {
    this.hasCalled = true;
    void this.prepare();
  }

  /** Gives the editor all that is open, or gives up on it all if no editor has come. */
  handOver(editor?: Editor): void {
    if (this.editor) return;
    this.editor = editor;
    this.observer.disconnect();
    this.hasCalled = false;
    this.underWay = 0;
    for (const [key, suspect] of [...this.suspects]) {
      if (!editor) this.events.cleared.set(suspect.holder, suspect.file);
      attempt(() => this.release(key, suspect));
    }
    // By then the editor has taken those that it wants.
    void nextTask(editor ? STALL_MS : 0).then(() => {
      for (const [, opening] of this.files.early) opening.abort();
      this.files.early.clear();
      editor?.onChange();
    });
  }

  close(): void {
    this.handOver();
  }

  /** Nearly every image of a page that needs no help ends here, and so costs that page next to nothing. */
  private ignoresLoadOf(element: Element): boolean {
    const { support } = this;
    const isFine = support
      ? support.sequence && !support.forced
      : !embedsAvif((element as HTMLImageElement).src);
    return isFine && !this.suspects.has(element);
  }

  /** Returns whether it stays a suspect. If not, `isFresh` says that its event is still on its way. */
  private judge(key: Element | string, suspect: Suspect, isFresh?: boolean): boolean {
    const { holder, file, progress } = suspect;
    const support = this.support!;
    const isBroken = progress !== Attempt.Loaded;
    const hasSources =
      isBroken && !support.still && isImage(holder) && usableAvifSources(holder).length > 0;
    if (!hasSources && !this.requestOf(suspect)) {
      if (isFresh) suspect.heldEvent = '';
      this.release(key, suspect);
      return false;
    }
    const isSure = isBroken && (hasSources || willFail(support, file));
    if (isSure) this.callForHelp();
    if (hasSources) suspect.isLookedAt = true;
    if (isBroken && isImage(holder) && (!support.still || looksLikeAvif(file))) {
      this.delayLoad(holder);
      // This hides the sign of a broken image without changing the page.
      if (isSure) suspect.hiding ||= holder.animate?.({ opacity: [0, 0] }, MAX_HIDING_MS);
    }
    this.lookAtNext();
    return true;
  }

  private requestOf({ holder, file, progress }: Suspect) {
    return requestFor(holder, file, progress === Attempt.Loaded, this.support!, this.events);
  }

  /** Those in view come first. Then comes a request that the browser has open, as we can share it. */
  private readonly lookAtNext = batched(0, () => {
    if (this.underWay >= MAX_BEFORE_DECODER) return;
    const queue = [...this.suspects.values()]
      .filter(({ isLookedAt }) => !isLookedAt)
      .map((suspect): [number, Suspect] => [
        2 * Math.ceil(distanceFromView(suspect.holder)) + Number(!!timingOf(window, suspect.file)),
        suspect,
      ])
      .sort(([a], [b]) => a - b || 0);
    for (const [, suspect] of queue)
      if (this.underWay < MAX_BEFORE_DECODER) void this.look(suspect);
  });

  private async look(suspect: Suspect): Promise<void> {
    const { file, progress } = suspect;
    const { early } = this.files;
    const request = this.requestOf(suspect);
    suspect.isLookedAt = true;
    if (embedsAvif(file) || early.has(file)) return;
    let error: unknown;
    if (request) {
      this.underWay++;
      request.tried = progress !== Attempt.UnderWay;
      const isWorthwhile = request.tried || (await this.files.isWorthFetching(request));
      if (!isWorthwhile) return;
    }
    if (this.editor) return;
    // Another element may have asked for the same file meanwhile.
    if (early.has(file)) {
      this.underWay--;
      return this.lookAtNext();
    }
    const opening = request && this.files.open(request);
    const found = opening?.found.catch((thrown: unknown) => void (error = thrown));
    if (opening) {
      early.set(file, opening);
      // An AVIF file has called the editor, and keeps its turn.
      if (await Promise.race([found, nextTask(STALL_MS)])) return;
      this.underWay--;
      this.lookAtNext();
    }
    if ((await found) || this.hasCalled || this.editor) return;
    early.delete(file);
    for (const [key, other] of this.suspects) {
      if (other.file !== file) continue;
      if (error && key === other.holder) this.files.warn(file, error);
      this.events.cleared.set(other.holder, file);
      this.release(key, other);
    }
  }

  private release(key: Element | string, { holder, file, heldEvent, hiding }: Suspect): void {
    const { editor, events } = this;
    this.suspects.delete(key);
    hiding?.cancel();
    if (key !== holder) return;
    // The page may have asked for another file since, or for this one again.
    const stands = currentFile(holder) === file && (!isImage(holder) || isComplete(holder));
    if (heldEvent && stands) {
      if (!editor || editor.allows(holder, 'error')) events.send(holder, heldEvent);
    } else if (isImage(holder)) editor?.examine(holder);
  }
}

function currentFile(element: Element): string {
  return isImage(element) ? urlOf(element) : fileOf(element);
}
