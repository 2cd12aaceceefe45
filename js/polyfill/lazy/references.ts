// Images outside `<img>`: in CSS, and in attributes such as `poster`. This decides when to look.

import {
  attempt,
  findAll,
  isConnected,
  nextTask,
  resolveUrl,
  SLICE_MS,
  type Root,
} from '../dom.js';
import type { Page } from '../editor.js';
import { fileOf, URL_ATTRIBUTES } from '../urls.js';
import type { NativeCall, Wrap } from '../wrap.js';
import { ownText, PINNED } from './edits.js';
import { allowsError } from './files.js';
import { wrapImageProperties } from './own-styles.js';
import type { Registry } from './registry.js';
import { actualValueOf } from './slots.js';
import { forgetRules, noteRule } from './stylesheets.js';
import { Survey } from './survey.js';
import { ATTRIBUTE, Tracker } from './tracker.js';

/** No event tells of every way in which a rule can come to apply. */
const POLL_MS = 1000;
/** Between two looks, the page has the thread for this many times as long as the first took. */
const REST_FACTOR = 4;
/** These change which rules apply, and a visitor expects to see that at once. */
const USER_EVENTS = ['mouseover', 'mousedown', 'touchstart', 'focusin', 'change', 'hashchange'];

/** @local */
export interface References {
  /** Call when an element is new or has changed. */
  examineElement: (element: Element) => void;
  /** Call when other style rules may have come to apply. */
  examinePage: () => void;
  /** Takes an event of an SVG `<image>`, an `<input type="image">`, an `<object>` or an `<embed>`. */
  allows(element: Element, type: string): boolean;
  /** Notices the changes of a window's styles that no mutation tells of. */
  watchStyles(view: Window, wrap: Wrap): void;
  isExamining(): boolean;
  close(): void;
}

export function referencesOf(page: Page, registry: Registry): References {
  const tracker = new Tracker(page, registry, examinePage);
  const failedLinks = new WeakSet<EventTarget>();
  /** What each `poster` and the like was when we last looked. */
  const values = new WeakMap<Element, string>();
  /** The elements whose `load` the page has seen. */
  const loaded = new WeakSet<Element>();
  let isClosed = false;
  let isDue = false;
  let isRunning = false;
  let hasUnused = false;
  let pollTimer: ReturnType<typeof setTimeout> | undefined;

  /** Reading a style before the sheets are in would make the browser load what they override. */
  function awaitsSheets(root: Root): boolean {
    if ((root as Document).readyState === 'complete' || 'host' in root) return false;
    return findAll<HTMLLinkElement>(root, 'link[rel=stylesheet][href]').some(
      (link) => !link.sheet && !link.disabled && !failedLinks.has(link),
    );
  }

  function examinePage(): void {
    isDue = true;
    if (!isRunning) void run();
  }

  async function run(): Promise<void> {
    isRunning = true;
    clearTimeout(pollTimer);
    let spent = 0;
    await nextTask();
    while (isDue && !isClosed) {
      await nextTask(REST_FACTOR * spent);
      isDue = false;
      spent = await survey();
    }
    isRunning = false;
    if (hasUnused && !isClosed) pollTimer = setTimeout(poll, POLL_MS + REST_FACTOR ** 2 * spent);
  }

  function poll(): void {
    if (document.hidden) pollTimer = setTimeout(poll, POLL_MS);
    else examinePage();
  }

  /** Resolves to the time for which it had the thread. */
  async function survey(): Promise<number> {
    const roots = page.allRoots();
    const ready = roots.filter((root) => isConnected(root) && !awaitsSheets(root));
    const look = new Survey(page, tracker);
    const steps = look.ofRoots(ready);
    tracker.releaseOrphans();
    let spent = 0;
    for (let isDone = false; !isDone && !isClosed;) {
      const start = Date.now();
      attempt(() => {
        do isDone = !!steps.next().done;
        while (!isDone && Date.now() < start + SLICE_MS);
      });
      spent += Date.now() - start;
      if (!isDone) await nextTask();
    }
    hasUnused = look.hasUnused || ready.length < roots.length;
    return spent;
  }

  /** `hasTried` means that the browser has just tried whatever the attribute names now. */
  function examineAttribute(element: Element, hasTried?: boolean): void {
    if (!isConnected(element)) return;
    const known = tracker.get(element, ATTRIBUTE);
    if (!fileOf(element) || page.isExempt(element)) return known?.release();
    const value = actualValueOf(element);
    // An attribute keeps its meaning when the page's address changes.
    const isAsBefore = known?.picture ? ownText(value) !== value : values.get(element) === value;
    if (known && isAsBefore && (known.picture || !hasTried)) return;
    // The page has set the attribute again, and so is owed another `load`.
    if (known || (values.get(element) !== value && !value.endsWith(PINNED))) loaded.delete(element);
    values.set(element, value);
    tracker.track(element, ATTRIBUTE, {
      url: resolveUrl(value, element.baseURI),
      element,
      isSure: true,
    });
  }

  for (const root of page.allRoots()) {
    const elements = findAll(root, [...URL_ATTRIBUTES.keys()].join());
    for (const element of elements) attempt(() => examineAttribute(element));
  }
  examinePage();

  return {
    examinePage,
    isExamining: () => isRunning,

    examineElement(element) {
      if (URL_ATTRIBUTES.has(element.localName)) examineAttribute(element);
      const mayHaveStyle = tracker.has(element) || element.hasAttribute('style');
      if (mayHaveStyle && !awaitsSheets(element.ownerDocument)) {
        Array.from(new Survey(page, tracker).ofElement(element));
      }
    },

    allows(element, type) {
      if (!fileOf(element) || page.isExempt(element)) return true;
      // A change of `href.baseVal` shows in no mutation record.
      examineAttribute(element, true);
      const tracked = tracker.get(element, ATTRIBUTE);
      const url = tracked?.url ?? resolveUrl(ownText(actualValueOf(element)), element.baseURI);
      if (!tracked?.picture) return type === 'load' || allowsError(element, url, page, registry);
      // Each layer and each frame is a new picture to the browser.
      if (type !== 'load' || tracked.isPartial || loaded.has(element)) return false;
      loaded.add(element);
      return true;
    },

    watchStyles(view, wrap) {
      for (const type of USER_EVENTS) {
        view.addEventListener(type, () => hasUnused && examinePage(), {
          capture: true,
          passive: true,
        });
      }
      view.addEventListener('error', ({ target }) => target && failedLinks.add(target), true);

      const onRule = (rule: CSSRule | null) => {
        if (!rule) return;
        attempt(() => noteRule(rule));
        examinePage();
      };
      const onNewRules = (call: NativeCall<unknown>, sheet: CSSStyleSheet) => {
        const index = call();
        // After an append, all the rules that were there are still where they were.
        if (index !== sheet.cssRules.length - 1) forgetRules(sheet.cssRules);
        void Promise.resolve(index).then(examinePage, examinePage);
        return index;
      };
      const onProperty = (call: NativeCall<unknown>, style: CSSStyleDeclaration) => (
        onRule(style.parentRule),
        call()
      );
      const onAdoption = (call: NativeCall<unknown>) => (examinePage(), call());
      wrap('CSSStyleSheet', 'insertRule replace replaceSync', 'value', onNewRules);
      wrap('CSSGroupingRule', 'insertRule', 'value', onNewRules);
      wrap('CSSStyleRule', 'style', 'get', (call, rule: CSSRule) => (onRule(rule), call()));
      wrap('CSSStyleDeclaration', 'setProperty', 'value', onProperty);
      wrap('CSSStyleDeclaration', 'cssText', 'set', onProperty);
      wrapImageProperties(view, wrap, 'set', onProperty);
      for (const className of ['Document', 'ShadowRoot']) {
        for (const part of ['get', 'set'] as const)
          wrap(className, 'adoptedStyleSheets', part, onAdoption);
      }
    },

    close() {
      isClosed = true;
      clearTimeout(pollTimer);
    },
  };
}
