import { serve } from '../engine/serve.js';
import type { Platform } from './platform.js';
import { defaultWorkers, startWorker } from './web-worker.js';

export const platform: Platform = {
  defaultWorkers,
  startWorker,
  loadServer: () => serve,
  // Before version 8, Vite's dev server moves a dependency's scripts and leaves its other files.
  locate: (url) => url.href.replace('/node_modules/.vite/deps/', '/node_modules/avifill/dist/'),
};
