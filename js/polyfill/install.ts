import { ignore } from '../errors.js';
import { ofType, validate } from '../validate.js';
import { needsNoHelp, probe } from './native-support.js';
import { batched, isConnected } from './dom.js';
import { EventFilter } from './event-filter.js';
import { addHooks } from './hooks.js';
import { Images } from './images.js';
import type { PlayAsPng } from './play.js';
import { References } from './references.js';
import { Registry } from './registry.js';
import { restoreSourceType, restoreImage } from './srcset.js';
import { examineStylesheets, forgetRules } from './stylesheets.js';
import { SvgEvents } from './svg-events.js';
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
  const probed = probe(forced);
  const filter = new EventFilter(allows);

  const registry = new Registry(() => {
    // Even a browser that passed every probe has now turned out to need help.
    watcher.watch(document);
    return loadPlayer();
  });
  const images = new Images(probed, registry, filter);
  const svgEvents = new SvgEvents(probed, registry, filter);
  const watcher: Watcher = new Watcher({
    arrival(element) {
      // An image may leave the document again before its event.
      if (isImage(element)) filter.attach(element);
      if (element.shadowRoot) filter.listen(element.shadowRoot);
    },
    element(element) {
      const image =
        element.localName === 'source' ? element.parentNode?.querySelector('img') : element;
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
  // The hooks must be there before the page's next script runs, and so before the probes answer.
  const removeHooks = addHooks({
    onNode(node) {
      if (isImage(node)) adopt(node);
      else if (isSvgImage(node)) filter.attach(node);
      else if (node.firstChild && !isConnected(node)) {
        for (const image of Array.from((node as ParentNode).querySelectorAll('img'))) adopt(image);
      }
    },
    onShadowRoot(root) {
      filter.listen(root);
      if (references) watcher.watch(root);
    },
    onNewRules(sheet, appended) {
      if (!appended) forgetRules(sheet);
      watcher.visitRoots();
    },
    isPending: (image) => images.isPending(image),
    isBlank: (image) => images.isBlank(image),
    decode: (image, native) => images.decode(image, native),
  });

  function adopt(image: HTMLImageElement): void {
    filter.attach(image);
    // A clone carries our edits, but nobody keeps its picture alive.
    restoreImage(image);
  }

  function allows(target: Element, event: Event): boolean {
    if (isImage(target)) return images.allows(target, event);
    if (isSvgImage(target)) {
      // A change of `href.baseVal` shows in no mutation record.
      if (isConnected(target)) references?.examine(target);
      return svgEvents.allows(target, event, !!references?.showsPicture(target));
    }
    if (/^(link|style)$/.test(target.localName)) watcher.visitRoots();
    return true;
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

  for (const type of ['scroll', 'resize']) addEventListener(type, onViewChange, true);

  void probed.then((support) => {
    if (!active) return;
    references = new References(support, registry, watcher.visitRoots);
    if (!needsNoHelp(support)) return watcher.watch(document);
    // Only the listeners stay, for the odd file that this browser refuses.
    removeHooks();
    for (const image of Array.from(document.images)) images.examine(image);
  });

  return () => {
    if (!active) return;
    active = false;
    current = undefined;
    removeHooks();
    filter.remove();
    for (const type of ['scroll', 'resize']) removeEventListener(type, onViewChange, true);
    registry.close();
    for (const image of watcher.find('img')) images.release(image);
    for (const source of watcher.find('source')) restoreSourceType(source);
    watcher.stop();
  };
}

function isImage(value: unknown): value is HTMLImageElement {
  return value instanceof HTMLImageElement;
}

/** Test environments such as jsdom have no `SVGImageElement` class. */
function isSvgImage(node: Node): node is SVGImageElement {
  return (node as Element).localName === 'image' && 'href' in node;
}
