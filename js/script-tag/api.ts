// dist/avifill.api.js: the half of the script-tag build that only decoding needs. It hands itself
// to dist/avifill.polyfill.js through its own script element.

import { AvifError, configure, decode, open, render } from '../index.js';
import { createEditor } from '../polyfill/lazy/index.js';
import { useTrustOf } from '../trusted-types.js';

const api = { AvifError, configure, decode, open, render, createEditor, useTrustOf };

export type Api = typeof api;

Object.assign(document.currentScript!, { api });
