// dist/avifill.api.js: the half of the script-tag build that only decoding needs. It hands itself
// to dist/avifill.polyfill.js through its own script element.

import { adoptRequest } from '../engine/load.js';
import { AvifError, configure, decode, open, preload, render } from '../index.js';
import { createEditor } from '../polyfill/lazy/index.js';
import { preloadFor } from '../preload.js';
import { useTrustOf, type trustedUrl } from '../trusted-types.js';
import type { Configuration } from '../types.js';

const api = {
  configure,
  decode,
  open,
  preload,
  render,
  loadEditor(head?: Uint8Array) {
    preloadFor(head);
    return createEditor;
  },
};

export type Api = typeof api;

/** The request for a decoder that was made while this script was on its way, unless it failed. */
export type EarlyRequest = [url: string, response: Promise<Response | undefined>];

export interface ApiScript extends HTMLScriptElement {
  /** Gives the first script this one's functions, in return for what that has to pass on. */
  connect?: (
    api: Api,
  ) => [typeof AvifError, typeof trustedUrl, Configuration, EarlyRequest | undefined];
}

const inherited = (document.currentScript as ApiScript).connect?.(api);
if (inherited) {
  const [PageError, trust, configuration, early] = inherited;
  // Each script has its own copy of the class, and the page knows only the first.
  Object.setPrototypeOf(AvifError.prototype, PageError.prototype);
  useTrustOf(trust);
  configure(configuration);
  if (early) adoptRequest(...early);
}
