import { find } from './page.js';

const force = find('#force', HTMLInputElement);

/** Says under each picture who decoded it. Only a selector can see the polyfill's blob: URLs. */
function label() {
  for (const figure of Array.from(document.querySelectorAll('figure'))) {
    const shown = /** @type {Element} */ (figure.querySelector('.stage > *'));
    const isImage = shown instanceof HTMLImageElement;
    const isOurs = shown.matches('[srcset*="blob:"], [style*="blob:"]');
    const native = isImage && !shown.naturalWidth ? 'Not shown yet' : 'Left to the browser';
    const caption = /** @type {Element} */ (figure.querySelector('small'));
    const text = isOurs ? 'Decoded by avifill' : native;
    if (caption.textContent !== text) caption.textContent = text;
  }
}

function install() {
  avifill.install({ force: force.checked });
}

force.checked = new URLSearchParams(location.search).has('force');
force.addEventListener('change', install);
install();
label();
// The polyfill keeps its own load events from the page, so there is nothing to listen for.
setInterval(label, 200);
