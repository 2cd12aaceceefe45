import { ignore } from '../errors.js';
import { ofType, validate } from '../validate.js';
import { needsNoHelp, probe, scopeFor } from './abilities.js';
import { batched, resolveUrl } from './dom.js';
import { addHooks } from './hooks.js';
import { Images } from './images.js';
import type { PlayAsPng } from './play.js';
import { References } from './references.js';
import { Registry } from './registry.js';
import { relockSource } from './srcset.js';
import { examineStylesheets } from './stylesheets.js';
import { Watcher } from './watcher.js';

export interface InstallOptions {
  /** Decodes AVIF images even where the browser could. */
  force?: boolean | undefined;
}

const CANDIDATE_POLL_MS = 100;

let current: { forced: boolean; uninstall: () => void } | undefined;

/** There is one installation at a time. */
export function installWith(
  loadPlayer: () => Promise<PlayAsPng>,
  options?: InstallOptions,
): () => void {
  validate('options', options, { force: ofType('boolean') });
  const needed = [typeof document, typeof WebAssembly, typeof fetch];
  if (needed.includes('undefined')) return ignore;

  const forced = !!options?.force;
  if (current?.forced !== forced) {
    current?.uninstall();
    current = { forced, uninstall: start(loadPlayer, forced) };
  }
  return current.uninstall;
}

function start(loadPlayer: () => Promise<PlayAsPng>, forced: boolean): () => void {
  let active = true;
  let references: References | undefined;
  /** One event can pass several of our listeners, and we send some ourselves. */
  const handled = new WeakSet<Event>();
  const probed = probe(forced);

  const registry = new Registry(() => {
    // Even a browser that passed every probe has now turned out to need help.
    watcher.watch(document);
    return loadPlayer();
  });
  const images = new Images(probed, registry, sendError);
  const watcher: Watcher = new Watcher({
    element(element) {
      const image =
        element.localName === 'source' ? element.parentNode?.querySelector('img') : element;
      if (isImage(image)) images.examine(image);
      if (element.shadowRoot) listen(element.shadowRoot);
      references?.examine(element);
    },
    root: (root) => references && examineStylesheets(root, references),
    change() {
      registry.schedule();
      registry.sweep();
    },
  });
  // The hooks must be there before the page's next script runs, and so before the probes answer.
  const removeHooks = addHooks({
    onElement(element) {
      if (isImage(element)) listen(element);
    },
    onShadowRoot(root) {
      listen(root);
      if (references) watcher.watch(root);
    },
    onDecodeFailure: (image) => images.recover(image),
  });

  function listen(target: EventTarget): void {
    for (const type of ['load', 'error']) target.addEventListener(type, onLoadOrError, true);
  }

  function onLoadOrError(event: Event): void {
    const target = event.target as Element;
    if (!active || handled.has(event)) return;
    handled.add(event);
    let admitted = true;
    if (isImage(target)) admitted = images.admit(target, event);
    else if (target.localName === 'image' && event.type === 'error')
      admitted = holdSvgError(target);
    else if (/^(link|style)$/.test(target.localName)) watcher.visitRoots();
    if (!admitted) event.stopImmediatePropagation();
  }

  /** Keeps the error of an SVG `<image>` from the page until we know that it stands. */
  function holdSvgError(element: Element): false {
    const url = resolveUrl((element as SVGImageElement).href.baseVal);
    void probed.then((abilities) => {
      const scope = active && url && scopeFor(abilities, url, false);
      if (!scope) return sendError(element);
      const done = () => void Promise.resolve().then(() => leave());
      const fail = () => {
        done();
        sendError(element);
      };
      const leave = registry.join(
        { url, scope, init: {} },
        { element, show: done, fail, dismiss: done },
      );
    });
    return false;
  }

  function sendError(target: Element): void {
    const event = new Event('error');
    handled.add(event);
    target.dispatchEvent(event);
  }

  function onViewChange({ type }: Event): void {
    registry.schedule();
    if (type !== 'resize') return;
    watcher.visitRoots();
    followCandidates();
  }

  const followCandidates = batched(CANDIDATE_POLL_MS, () => {
    for (const image of watcher.find('img')) if (images.followCandidate(image)) followCandidates();
  });

  // An element's error reaches the window, but its load stops at the document.
  listen(window);
  listen(document);
  for (const type of ['scroll', 'resize']) addEventListener(type, onViewChange, true);

  void probed.then((abilities) => {
    if (!active) return;
    references = new References(abilities, registry, watcher.visitRoots);
    if (!needsNoHelp(abilities)) return watcher.watch(document);
    // Only the listeners stay, for the odd file that this browser refuses.
    removeHooks();
    for (const image of Array.from(document.images)) images.examine(image);
  });

  return () => {
    if (!active) return;
    active = false;
    current = undefined;
    removeHooks();
    for (const target of [window, document]) {
      for (const type of ['load', 'error']) target.removeEventListener(type, onLoadOrError, true);
    }
    for (const type of ['scroll', 'resize']) removeEventListener(type, onViewChange, true);
    registry.close();
    for (const image of watcher.find('img')) images.release(image);
    for (const source of watcher.find('source')) relockSource(source);
    watcher.stop();
  };
}

function isImage(value: unknown): value is HTMLImageElement {
  return value instanceof HTMLImageElement;
}
