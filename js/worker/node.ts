import { parentPort } from 'node:worker_threads';
import { serve } from '../engine/serve.js';

parentPort?.on(
  'message',
  serve((reply, transfer) => parentPort?.postMessage(reply, transfer)),
);
