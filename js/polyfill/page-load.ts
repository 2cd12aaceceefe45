// A page's `load` waits for its images, and so it must wait for ours. Replaying the event later
// would not do: `readyState` would be early, and some handlers would run twice. Instead the browser
// is given something to wait for: a frame whose document is left open.

import { makeImage, until } from './dom.js';
import { natively } from './wrap.js';

/** A file that never arrives must not keep the page's scripts from starting. */
const MAX_DELAY_MS = 8000;
/** While a page loads, Firefox answers `fetch` only in idle moments. A quicker timer leaves few. */
const POLL_MS = 50;

const delayed = new WeakSet<Document>();

export function holdLoad(page: Document, isWaiting: () => boolean): void {
  if (page.readyState === 'complete' || delayed.has(page)) return;
  const host = page.createElement('avifill-loading');
  // A closed shadow root keeps the frame out of `window.frames`.
  if (!host.attachShadow || !page.head) return;
  delayed.add(page);
  natively(() => {
    const frame = host.attachShadow({ mode: 'closed' }).appendChild(page.createElement('iframe'));
    page.head.appendChild(host);
    // Firefox 68 does not wait for a document that has only been opened.
    // eslint-disable-next-line @typescript-eslint/no-deprecated
    frame.contentDocument?.open().write();
  });
  const deadline = Date.now() + MAX_DELAY_MS;
  void until(() => !isWaiting() || Date.now() > deadline, POLL_MS).then(() => {
    delayed.delete(page);
    // Firefox would send `load` while the frame is half removed, and count it in `window.frames`.
    // An image keeps it waiting a moment longer.
    natively(() => (makeImage(page).src = 'data:,'));
    host.remove();
  });
}
