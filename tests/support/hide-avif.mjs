// WebKit and Firefox cannot be told to do without AVIF, so they are kept from ever meeting one:
// as images, files reach them spoilt, while `fetch` gets them whole.

/** Runs in the page, and fails the polyfill's probes. */
export const HIDE_DATA_URLS = `(() => {
  const { set } = Object.getOwnPropertyDescriptor(HTMLImageElement.prototype, 'src');
  Object.defineProperty(HTMLImageElement.prototype, 'src', {
    set(url) { set.call(this, /^data:image\\/avif/.test(url) ? 'data:,' : url); },
  });
})();`;

/** Goes first in a page, and makes a browser with AVIF seem to show stills only, as Safari 16.0 does. */
export const FAIL_SEQUENCE_PROBE = `<script>{
  const { set } = Object.getOwnPropertyDescriptor(HTMLImageElement.prototype, 'src');
  Object.defineProperty(HTMLImageElement.prototype, 'src', {
    set(url) { set.call(this, url.startsWith('data:') && atob(url.split(',')[1]).includes('moov') ? 'data:,' : url); },
  });
}</script>`;

/**
 * Whether the browser asks for a file to show it, rather than for a script's `fetch`. Every
 * browser then names several image types.
 * @param {import('./server.mjs').Request} request
 */
export const isImageRequest = ({ headers }) => /image\/.*image\//.test(headers.accept ?? '');

/**
 * @param {import('./server.mjs').Request} request
 * @param {import('./server.mjs').Response} response
 */
export function spoilAvifImages(request, response) {
  response.setHeader('Vary', 'Accept');
  if (!isImageRequest(request)) return;
  for (const method of /** @type {const} */ (['write', 'end'])) {
    const send = /** @type {(...args: any[]) => any} */ (response[method].bind(response));
    response[method] = (/** @type {any} */ chunk, /** @type {any[]} */ ...rest) => {
      const startsAvif = Buffer.isBuffer(chunk) && chunk.toString('latin1', 4, 8) === 'ftyp';
      return send(startsAvif ? Buffer.alloc(chunk.length) : chunk, ...rest);
    };
  }
}
