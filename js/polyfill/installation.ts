// Connects the parts of the polyfill to one another, and to a window and its frames.

import type { OpenOptions } from '../types.js';
import { coverBitmaps } from './bitmaps.js';
import {
  batched,
  distanceFromView,
  imagesIn,
  isConnected,
  isImage,
  testImages,
  windowOf,
} from './dom.js';
import { editor, setEditor, type Editor, type LoadEditor } from './editor.js';
import { EventFilter } from './event-filter.js';
import { addHooks } from './hooks.js';
import { Images } from './images.js';
import { findSupport, needsNoHelp, type Forced } from './native-support.js';
import { allowsLoad, checkError } from './reference-events.js';
import { References } from './references.js';
import { Registry } from './registry.js';
import { imageOf } from './srcset.js';
import { examineStylesheets } from './stylesheets.js';
import { fileOf } from './urls.js';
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
  let references: References | undefined;
  /** Empty while the browser needs no help. */
  const covered = new Map<Window, Wrap>();
  const probed = findSupport(forced);
  const filter = new EventFilter(allows);
  const registry = new Registry(prepare, customFetch);
  const images = new Images(probed, registry, filter);

  const watcher: Watcher = new Watcher({
    arrival(element) {
      if (isImage(element)) {
        // It may leave the document again before its event.
        images.attach(element);
        images.anticipate(element);
      }
      if (element.localName === 'iframe') coverFrame(element as HTMLIFrameElement);
      if (element.shadowRoot) filter.listen(element.shadowRoot);
    },
    element(element) {
      const image = imageOf(element);
      if (isImage(image)) images.examine(image);
      references?.examine(element);
    },
    root(root) {
      if (references && !examineStylesheets(root, references)) watcher.visitRoots();
    },
    change() {
      registry.schedule();
      registry.sweep();
    },
  });

  /** Safe to repeat, as it must be whenever the window has a new or reopened document. */
  function cover(view: Window | null | undefined): void {
    if (!active || !view || isTaken(view)) return;
    const wrap = claim(view);
    if (wrap) {
      for (const [other] of covered) if (other.closed) covered.delete(other);
      covered.set(view, wrap);
      addHooks(view, wrap, images, watcher, cover, coverFrame);
      coverBitmaps(wrap, registry.prepare);
      editor?.hideEdits(view, wrap);
    }
    // An element's error reaches the window, but its load stops at the document.
    filter.listen(view);
    filter.listen(view.document);
    for (const type of ['scroll', 'resize', 'DOMContentLoaded', 'pagehide']) {
      view.addEventListener(type, onWindowEvent, true);
    }
    watcher.watch(view.document);
  }

  function coverFrame(frame: HTMLIFrameElement): void {
    // Whoever forbids scripts in a frame does not want ours there.
    const forbidsScripts = !/allow-scripts/.test(frame.getAttribute('sandbox') || 'allow-scripts');
    if (covered.size === 0 || forbidsScripts || isExempt(frame)) return;
    try {
      cover(natively(() => frame.contentDocument)?.defaultView);
    } catch {
      // Chrome before mid-2018 throws if the frame is of another origin.
    }
  }

  function uncover(): void {
    for (const view of [window, ...covered.keys()]) release(view);
    covered.clear();
    watcher.reset();
  }

  async function prepare(head?: Uint8Array): Promise<Editor> {
    const loading = loadEditor(head);
    // Even a browser that passed every probe has now turned out to need help.
    if (active && covered.size === 0) {
      release(window);
      cover(window);
    }
    const createEditor = await loading;
    if (!editor) {
      setEditor(createEditor({ natively }));
      for (const [view, wrap] of covered) editor!.hideEdits(view, wrap);
    }
    return editor!;
  }

  function allows(target: Element, event: Event): boolean {
    if (isImage(target)) return images.allows(target, event);
    const url = fileOf(target);
    // A video's events are not about its poster.
    if (url && target.localName !== 'video' && !isExempt(target))
      return allowsFor(target, event, url);
    if (target.localName === 'iframe') coverFrame(target as HTMLIFrameElement);
    if (/^(link|style)$/.test(target.localName)) watcher.visitRoots();
    return true;
  }

  function allowsFor(element: Element, { type }: Event, url: string): boolean {
    // A change of `href.baseVal` shows in no mutation record.
    if (isConnected(element)) references?.examine(element);
    const tracked = references?.tracked.get(element)?.get(url);
    if (type === 'load') return allowsLoad(tracked);
    if (tracked?.shown) return false;
    filter.attach(element);
    void probed.then((support) =>
      checkError(element, url, support, registry, () => filter.sendError(element)),
    );
    return false;
  }

  function onWindowEvent({ type, target }: Event): void {
    if (!active) return;
    // This must come before the page's `load`, which the watcher's timer may not.
    if (type === 'DOMContentLoaded') examineImages(target as Node);
    if (type === 'pagehide') {
      const frame = windowOf(target as Node)?.frameElement as HTMLIFrameElement | null;
      if (frame) setTimeout(() => coverFrame(frame));
    }
    registry.schedule();
    if (type !== 'resize') return;
    watcher.visitRoots();
    followCandidates();
  }

  function examineImages(root: Node): void {
    for (const image of imagesIn(root)) images.examine(image);
    // Old Chromium may choose again at the first layout, which no `resize` tells of.
    followCandidates();
  }

  const followCandidates = batched(CANDIDATE_POLL_MS, () => {
    for (const image of watcher.images()) if (images.followCandidate(image)) followCandidates();
  });

  // The wrappers must be there before the page's next script runs, and so before the probes answer.
  release(window, true);
  cover(window);

  void probed.then((support) => {
    if (!active) return;
    references = new References(support, registry, watcher.visitRoots);
    watcher.reset();
    // Only the listeners stay, for the odd file that this browser refuses.
    if (needsNoHelp(support)) {
      uncover();
      // This wraps nothing, but keeps out the polyfill of a page that has this one in a frame.
      claim(window);
    } else cover(window);
    examineImages(document);
  });

  return {
    probed,
    isActive: () => active,
    isBusy: () =>
      watcher.busy ||
      registry.busy ||
      testImages.size > 0 ||
      images.isWaiting() ||
      [...imagesIn(document), ...watcher.images()].some(
        (image) => !image.complete && (image.loading !== 'lazy' || distanceFromView(image) === 0),
      ),
    uninstall() {
      if (!active) return;
      active = false;
      filter.remove();
      images.stop();
      registry.close();
      for (const image of watcher.images()) images.release(image);
      uncover();
    },
  };
}
