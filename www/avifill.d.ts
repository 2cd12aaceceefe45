/** What dist/avifill.polyfill.js gives a page. The demos use it so that they run in old browsers. */
declare const avifill: typeof import('avifill') & typeof import('avifill/polyfill');
