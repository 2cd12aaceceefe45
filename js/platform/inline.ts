// The web, for bundlers that lose files: nothing is fetched.

import workerCopy from 'embedded:worker';
import { gunzipSync } from 'fflate';
import type { Platform } from './platform.js';
import { platform as web, startWorker } from './web.js';

const unpacked = new Map<string, Uint8Array>();
let workerUrl: string | undefined;

export const platform: Platform = Object.assign({}, web, {
  locate: (_, copy) => unpack(copy),
  startWorker: (listener) => startWorker(listener, ownWorker),
} satisfies Partial<Platform>);

function ownWorker(): string {
  return (workerUrl ??= URL.createObjectURL(new Blob([workerCopy], { type: 'text/javascript' })));
}

/** The same array each time, so that it is compiled once. */
function unpack(base64: string): Uint8Array {
  if (!unpacked.has(base64)) {
    const text = atob(base64);
    const gzipped = new Uint8Array(text.length).map((_, index) => text.charCodeAt(index));
    // The browsers that need us most have no `DecompressionStream`.
    unpacked.set(base64, gunzipSync(gzipped));
  }
  return unpacked.get(base64)!;
}
