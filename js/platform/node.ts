import { readFile } from 'node:fs/promises';
import { fileURLToPath } from 'node:url';
import { Worker } from 'node:worker_threads';
import { settings } from '../settings.js';
import { fileSource } from '../sources/file.js';
import type { Platform, Port, PortListener } from './platform.js';

export const platform: Platform = {
  defaultWorkers: () => 0,
  canPostModules: () => true,
  startWorker,
  locate: String,
  readFile: (name) => (isLocal(name) ? readFile(toPath(name)) : undefined),
  openFile: (name) => (isLocal(name) ? fileSource(() => toPath(name)) : undefined),
};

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
      worker.postMessage(request, transfer);
      if (unanswered++ === 0) worker.ref();
    },
    close() {
      worker.removeAllListeners('message').removeAllListeners('exit');
      void worker.terminate();
    },
  };
}
