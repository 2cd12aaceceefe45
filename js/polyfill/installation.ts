// Connects the parts of the polyfill to one another, and to a window and its frames.

import type { OpenOptions } from '../types.js';
import { coverBitmaps } from './bitmaps.js';
import {
  attempt,
  batched,
  distanceFromView,
  imagesIn,
  isComplete,
  isImage,
  isWebKit,
  loadsNatively,
  resolveUrl,
  testImages,
  windowOf,
} from './dom.js';
import { EventFilter } from './event-filter.js';
import type { Editor, Keeper, LoadEditor } from './editor.js';
import { addHooks } from './hooks.js';
import { findSupport, looksLikeAvif, needsNoHelp, type Forced } from './native-support.js';
import { hideRecordsWith } from './observers.js';
import { createOpener } from './opener.js';
import { holdLoad } from './page-load.js';
import { imageOf } from './picture.js';
import { listenForRefusals } from './policy.js';
import { observeRequests } from './requests.js';
import { ReferenceDetector } from './reference-detector.js';
import { requestFor } from './suspects.js';
import { URL_ATTRIBUTES } from './urls.js';
import { ImageDetector } from './image-detector.js';
import { Watcher } from './watcher.js';
import { claim, isExempt, isTaken, release } from './windows.js';
import { natively, type Wrap } from './wrap.js';

/** @local */
export interface Installation {
  probed: Promise<unknown>;
  isActive(): boolean;
  /** Whether some image has neither shown nor failed. */
  isBusy(): boolean;
  uninstall: () => void;
}

const CANDIDATE_POLL_MS = 100;

export function start(
  loadEditor: LoadEditor,
  forced: Forced,
  customFetch: OpenOptions['fetch'],
): Installation {
  let active = true;
  let editor: Editor | undefined;
  let editorLoads = 0;
  /** It comes with the probes' answer, and goes when the editor comes. */
  let referenceDetector: ReferenceDetector | undefined;
  /** Empty while the browser needs no help. */
  const covered = new Map<Window, Wrap>();
  const timed = new WeakSet<Document>();
  const requested = new Set<string>();
  const probed = findSupport(forced);
  const events = new EventFilter(allows);
  const files = createOpener(prepare, customFetch);
  const imageDetector = new ImageDetector(probed, prepare, delayLoad, events, files);
  let keeper: Keeper = imageDetector;

  const watcher: Watcher = new Watcher({
    arrival(element) {
      if (isImage(element)) {
        // It may leave the document again before its event.
        attach(element);
        events.placed.add(element);
        keeper.anticipate(element);
      }
      if (element.localName === 'iframe') coverFrame(element as HTMLIFrameElement);
      if (element.shadowRoot) events.listen(element.shadowRoot);
    },
    element(element) {
      const image = imageOf(element);
      if (isImage(image)) keeper.examine(image);
      editor?.examineElement(element);
    },
    root(root) {
      editor?.examineStyles();
      // A page that may need no help is spared this until it has loaded.
      if (!watcher.isObserving && document.readyState !== 'complete') return;
      referenceDetector?.examineElements(root);
      referenceDetector?.examineSheets(root);
    },
    change: () => editor?.onChange(),
  });

  /** Safe to repeat, as it must be whenever the window has a new or reopened document. */
  function cover(view: Window | null | undefined): void {
    if (!active || !view || isTaken(view)) return;
    const page = view.document;
    const wrap = claim(view);
    if (wrap) {
      for (const [other] of covered) if (other.closed) covered.delete(other);
      covered.set(view, wrap);
      addHooks(view, wrap, events, watcher, {
        currentKeeper: () => keeper,
        onImage: attach,
        onWindow: cover,
        onFrame: coverFrame,
        onNewRules,
      });
      coverBitmaps(wrap, prepare);
      editor?.cover(view, wrap);
    }
    // An element's error reaches the window, but its load stops at the document.
    events.listen(view);
    events.listen(page);
    listenForRefusals(view);
    for (const type of ['scroll', 'resize', 'DOMContentLoaded', 'load', 'pagehide']) {
      view.addEventListener(type, onWindowEvent, true);
    }
    watcher.watch(page);
    if ((referenceDetector || editor) && !timed.has(page)) {
      timed.add(page);
      observeRequests(view, (request) => onRequest(request, page));
    }
  }

  /** Covers each window afresh, now that more is known or needed. */
  function coverAll(): void {
    for (const view of [window, ...covered.keys()]) attempt(() => cover(view));
  }

  function coverFrame(frame: HTMLIFrameElement): void {
    // Whoever forbids scripts in a frame does not want ours there.
    const forbidsScripts = !/allow-scripts/.test(frame.getAttribute('sandbox') || 'allow-scripts');
    if (covered.size === 0 || forbidsScripts || isExempt(frame)) return;
    // Chrome before mid-2018 throws if the frame is of another origin.
    attempt(() => {
      const page = natively(() => frame.contentDocument);
      cover(page?.defaultView);
      if (page && !watcher.isObserving) examineImages(page);
    });
  }

  function uncover(): void {
    for (const view of [window, ...covered.keys()]) release(view);
    covered.clear();
    watcher.reset();
  }

  async function prepare(head?: Uint8Array): Promise<Editor | undefined> {
    const loading = loadEditor(head).catch((error: unknown) => files.warn('AVIF images', error));
    // Even a browser that passed the probes has now turned out to need help.
    if (active && !watcher.isObserving) {
      watcher.isObserving = true;
      if (covered.size === 0) release(window);
      coverAll();
    }
    editorLoads++;
    const [createEditor, support] = await Promise.all([loading, probed]);
    editorLoads--;
    if (!editor && createEditor && active) {
      keeper = editor = createEditor({
        natively,
        support,
        allRoots: () => watcher.allRoots(),
        shadowRootOf: (host) => watcher.shadowRootOf(host),
        isExempt,
        loadsNatively,
        requestFor: (element, url, loaded) => requestFor(element, url, loaded, support, events),
        delayLoad,
        requested,
        events,
        files,
      });
      referenceDetector = undefined;
      hideRecordsWith(editor.pageRecords);
      for (const [view, wrap] of covered) attempt(() => editor!.cover(view, wrap));
    }
    imageDetector.handOver(editor);
    if (head) editor?.preloadFor(head);
    return editor;
  }

  function attach(image: HTMLImageElement): void {
    events.attach(image);
    editor?.attach(image);
  }

  /** Whether an image that a page's `load` would wait for is still to be shown. */
  function isWaiting(page?: Document): boolean {
    const loading = Array.from(page?.images || []).filter((image) => !image.complete);
    return [...loading, ...(keeper.unsettled() as HTMLImageElement[])].some(
      (image) =>
        image.loading !== 'lazy' &&
        windowOf(image) &&
        image.ownerDocument === (page || image.ownerDocument),
    );
  }

  function delayLoad({ loading, ownerDocument }: HTMLImageElement): void {
    if (loading !== 'lazy') holdLoad(ownerDocument, () => isWaiting(ownerDocument));
  }

  function onRequest(request: PerformanceResourceTiming, page: Document): void {
    if (!active || /^(fetch|xml|script|beacon)/.test(request.initiatorType)) return;
    requested.add(resolveUrl(request.name, page.baseURI));
    if (request.initiatorType === 'css') {
      referenceDetector?.onRequest(request, page);
      editor?.examineStyles();
    }
    // It may be that of a poster.
    if (!watcher.isObserving && looksLikeAvif(request.name)) watcher.visitRoots();
  }

  function onNewRules(css: string): void {
    // Before the probes have answered, it is not known whether they matter.
    if (!editor) void probed.then(() => referenceDetector?.examineText(css));
  }

  function allows(target: Element, { type }: Event): boolean {
    const name = target.localName;
    if (name === 'iframe') coverFrame(target as HTMLIFrameElement);
    if (watcher.isObserving && /^(link|style)$/.test(name)) watcher.visitRoots();
    // A video's events are not about its poster.
    const mayBeOurs = name === 'img' || (URL_ATTRIBUTES.has(name) && name !== 'video');
    return !mayBeOurs || keeper.allows(target, type);
  }

  function onWindowEvent({ type, target }: Event): void {
    if (!active) return;
    // This must come before the page's `load`, which the watcher's timer may not, nor WebKit's probes.
    const isUrgent = watcher.isObserving || isWebKit();
    if (type === 'DOMContentLoaded' && isUrgent) examineImages(target as Node);
    if (type === 'pagehide') {
      const frame = windowOf(target as Node)?.frameElement as HTMLIFrameElement | null;
      if (frame) setTimeout(() => coverFrame(frame));
    }
    editor?.onChange();
    if (type === 'resize' || type === 'load') watcher.visitRoots();
    if (type === 'resize') followCandidates();
  }

  function examineImages(root: Node): void {
    for (const image of imagesIn(root)) attempt(() => keeper.examine(image));
    // Old Chromium may choose again at the first layout, which no `resize` tells of.
    followCandidates();
  }

  /** A browser that moves to another candidate as the window changes sends no event if that one fails. */
  const followCandidates = batched(CANDIDATE_POLL_MS, () => {
    for (const image of watcher.images()) {
      if (isComplete(image)) attempt(() => keeper.examine(image));
      else if (image.loading !== 'lazy' || image.currentSrc) followCandidates();
    }
  });

  // The wrappers must be there before the page's next script runs, and so before the probes answer.
  release(window, true);
  cover(window);

  void probed.then((found) => {
    if (!active) return;
    referenceDetector = new ReferenceDetector(imageDetector, found);
    watcher.isObserving ||= !found.still || !!forced;
    // Only the listeners stay, for the odd file that this browser refuses.
    if (needsNoHelp(found) && !watcher.isObserving) {
      uncover();
      // This wraps nothing, but keeps out the polyfill of a page that has this one in a frame.
      claim(window);
    } else coverAll();
    examineImages(document);
    watcher.visitRoots();
  });

  return {
    probed,
    isActive: () => active,
    isBusy: () =>
      editorLoads > 0 ||
      // One whose frame has gone gets no event.
      [...testImages].some((image) => windowOf(image) || !testImages.delete(image)) ||
      watcher.busy ||
      keeper.isBusy() ||
      isWaiting() ||
      [...imagesIn(document), ...watcher.images()].some(
        (image) => !image.complete && (image.loading !== 'lazy' || distanceFromView(image) === 0),
      ),
    uninstall() {
      if (!active) return;
      active = false;
      events.remove();
      keeper.close();
      uncover();
    },
  };
}
