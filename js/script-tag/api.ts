// dist/avifill.api.js: the half of the script-tag build that only decoding needs. It hands itself
// to dist/avifill.polyfill.js through its own script element.

import { adoptRequest } from '../engine/load.js';
import { AvifError, configure, decode, open, preload, render } from '../index.js';
import { adoptWorker } from '../platform/web.js';
import { createEditor } from '../polyfill/lazy/index.js';
import { preloadFor } from '../preload.js';
import { useTrustOf } from '../trusted-types.js';

const api = {
  AvifError,
  configure,
  decode,
  open,
  preload,
  render,
  adoptRequest,
  adoptWorker,
  createEditor,
  preloadFor,
  useTrustOf,
};

export type Api = typeof api;

Object.assign(document.currentScript!, { api });
