// dist/avifill.play.js: what sequences and heavy pages need on top of dist/avifill.show.js.

import { prepareLoop } from '../polyfill/lazy/loop.js';
import { makeRoom } from '../polyfill/lazy/trimming.js';
import { animate } from '../session/animation.js';
import { handOver } from './handover.js';
import { provide } from './stand-ins.js';

provide({ animate, prepareLoop, makeRoom });
handOver();
