import { find, keepInAddress } from './page.js';

const force = find('#force', HTMLInputElement);
/** Why each image that has failed did so, once that is known. @type {Map<Element, string>} */
const reasons = new Map();

/** An `<img>` does not say why it failed, so avifill is asked. @param {HTMLImageElement} image */
function reasonFor(image) {
  if (!reasons.has(image)) {
    reasons.set(image, 'Not shown');
    Promise.resolve()
      .then(() => avifill.decode(image.src))
      .then(
        () => 'the browser refused it, though avifill decodes it',
        (/** @type {Error} */ error) => error.message,
      )
      .then((reason) => reasons.set(image, `Not shown: ${reason}`));
  }
  return reasons.get(image) || '';
}

/** Says under each picture who decoded it. Only a selector can see the polyfill's blob: URLs. */
function label() {
  for (const figure of Array.from(document.querySelectorAll('figure'))) {
    const shown = /** @type {Element} */ (figure.querySelector('.stage > *'));
    const empty = shown instanceof HTMLImageElement && !shown.naturalWidth ? shown : undefined;
    const failed = empty && empty.complete ? empty : undefined;
    const isOurs = shown.matches('[srcset*="blob:"], [style*="blob:"]');
    const who = isOurs ? 'Decoded by avifill' : empty ? 'Not shown yet' : 'Left to the browser';
    const caption = /** @type {Element} */ (figure.querySelector('small'));
    const text = failed ? reasonFor(failed) : who;
    figure.classList.toggle('failed', Boolean(failed));
    if (caption.textContent !== text) caption.textContent = text;
  }
}

function install() {
  reasons.clear();
  avifill.install({ force: force.checked });
}

keepInAddress([force]);
force.addEventListener('change', install);
install();
label();
// The polyfill keeps its own load events from the page, so there is nothing to listen for.
setInterval(label, 200);
