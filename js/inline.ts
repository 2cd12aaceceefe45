// `avifill/inline`. It is built on js/platform/inline.ts, which has the WebAssembly and the worker
// inside the JavaScript.

export * from './index.js';
export * from './polyfill.js';
