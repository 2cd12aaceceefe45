// The web, for bundlers that lose files: nothing is fetched.

import workerCopy from 'embedded:worker';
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
  let bytes = unpacked.get(base64);
  if (!bytes) {
    const text = atob(base64);
    unpacked.set(base64, (bytes = new Uint8Array(text.length)));
    for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  }
  return bytes;
}
