// dist/avifill.api.js: all of dist/avifill.show.js, and the functions that a page's scripts call.

import { decode } from '../decode.js';
import { serve } from '../engine/serve.js';
import { open } from '../open.js';
import { preload } from '../preload.js';
import { render } from '../render.js';
import { handOver, type Showing } from './handover.js';
import { provideServe } from './serve-later.js';

const api = { decode, open, preload, render };

export type Api = Showing & typeof api;

provideServe(serve);
handOver(api);
