// dist/avifill.api.js: all of the other two later scripts, and the functions that a page's scripts call.

import { decode } from '../decode.js';
import { serve } from '../engine/serve.js';
import { open } from '../open.js';
import { jpegCopyOf } from '../polyfill/lazy/jpeg-copy.js';
import { prepareLoop } from '../polyfill/lazy/loop.js';
import { makeRoom } from '../polyfill/lazy/trimming.js';
import { preload } from '../preload.js';
import { render } from '../render.js';
import { animate } from '../session/animation.js';
import { handOver, type Showing } from './handover.js';
import { provide } from './stand-ins.js';

const api = { decode, open, preload, render };

export type Api = Showing & typeof api;

provide({ serve, animate, prepareLoop, makeRoom, jpegCopyOf });
handOver(api);
