import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { setImmediate } from 'node:timers';
import { fileURLToPath } from 'node:url';
import { Worker } from 'node:worker_threads';
import { gunzipSync } from 'node:zlib';
import { settings } from '../settings.js';
import { fileSource, handleSource } from '../sources/file.js';
import { readableSource } from '../sources/readable.js';
import type { Platform, Port, PortListener } from './platform.js';

export const platform: Platform = {
  defaultWorkers: () => 0,
  startWorker,
  locate,
  readFile: (name) => (isLocal(name) ? readFile(toPath(name)) : undefined),
  openFile: (name) => (isLocal(name) ? fileSource(() => toPath(name)) : undefined),
  adapt: (source) => handleSource(source) ?? readableSource(source),
  nextTurn: () => new Promise((resume) => immediately(resume)),
  maxReaders: 16,
};

/** Kept from before a test runner can fake the timers. */
const immediately = setImmediate;

const unpacked = new Map<string, Uint8Array>();

/** A server's bundle may have left our files behind, or be deployed without them. */
function locate(beside: () => URL, copy: string): string | Uint8Array {
  try {
    const url = String(beside());
    if (isLocal(url) && existsSync(toPath(url))) return url;
  } catch {
    // The bundle has no URL, or the runtime may not read files.
  }
  // The same array each time, so that it is compiled once.
  if (!unpacked.has(copy)) unpacked.set(copy, gunzipSync(Buffer.from(copy, 'base64')));
  return unpacked.get(copy)!;
}

function isLocal(name: string): boolean {
  return !/^(https?|data|blob):/i.test(name);
}

function toPath(name: string): string {
  return /^file:/i.test(name) ? fileURLToPath(name) : name;
}

function startWorker({ receive, die }: PortListener): Port {
  const script = settings.workerUrl ?? new URL('./node-worker.js', import.meta.url);
  // The parent's flags, such as --input-type, need not suit a worker.
  const worker = new Worker(toPath(String(script)), { execArgv: [] });
  let unanswered = 0;

  // Only a worker that owes an answer keeps the process alive.
  worker.on('message', (reply: unknown) => {
    if (--unanswered === 0) worker.unref();
    receive(reply);
  });
  worker.on('error', (error) => die(error.message));
  worker.on('exit', (code) => die(`exit code ${code}`));
  return {
    send(request, transfer) {
      worker.postMessage(request, transfer as ArrayBuffer[]);
      if (unanswered++ === 0) worker.ref();
    },
    close() {
      worker.removeAllListeners('message').removeAllListeners('exit');
      void worker.terminate();
    },
  };
}
