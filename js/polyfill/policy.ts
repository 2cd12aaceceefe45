// What a page's content security policy lets it show. We never read the policy: the browser applies
// it to its own attempt at an image, and reports a refusal in an event.

import { discardImage, isOwnFile, makeImage, nextTask } from './dom.js';
import { timingOf } from './requests.js';
import { natively } from './wrap.js';

/** What the browser has said of one document's images. @local */
interface Verdicts {
  /** URLs, or only their origins or schemes where the browser tells no more. */
  refused: Set<string>;
  /** The document had begun before we listened, and so we may have missed some. */
  isLate: boolean;
  allowsOwnOrigin?: boolean;
}

const verdicts = new WeakMap<Document, Verdicts>();

export function listenForRefusals(view: Window): void {
  const page = view.document;
  if (!verdicts.has(page)) verdicts.set(page, { refused: new Set(), isLate: !!page.body });
  view.addEventListener('securitypolicyviolation', onViolation, true);
}

function onViolation(this: Window, event: SecurityPolicyViolationEvent): void {
  const { blockedURI, disposition, effectiveDirective } = event;
  if (blockedURI && disposition !== 'report' && /^(img|default)/.test(effectiveDirective)) {
    verdicts.get(this.document)?.refused.add(blockedURI);
  }
}

/** Whether the browser is so sure to ask for a file that we need not wait for it to try. */
export function isSureToAllow({ document }: Window, url: string): boolean {
  const known = verdicts.get(document);
  return (
    isOwnFile(url) &&
    !!known?.allowsOwnOrigin &&
    known.refused.size === 0 &&
    !document.querySelector('meta[http-equiv][content*=-src]')
  );
}

export function wasRefused({ document }: Window, url: string): boolean {
  return [...(verdicts.get(document)?.refused || [])].some((start) => url.startsWith(start));
}

/** For a file that the browser has tried, or is about to. `untried` makes it try one that it has not. */
export async function isRefused(view: Window, url: string, untried?: boolean): Promise<boolean> {
  const known = verdicts.get(view.document);
  if (!known || isSureToAllow(view, url)) return false;
  const trial =
    (untried || (known.isLate && !timingOf(view, url)?.responseStart)) && makeImage(view.document);
  if (trial) natively(() => (trial.src = url));
  // The browser tries in a microtask, and then queues the event.
  await nextTask();
  await nextTask();
  if (trial) discardImage(trial);
  const refused = wasRefused(view, url);
  if (!refused && isOwnFile(url)) known.allowsOwnOrigin = true;
  return refused;
}
