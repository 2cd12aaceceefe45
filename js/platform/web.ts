import { ignore } from '../errors.js';
import { settings } from '../settings.js';
import { trustedUrl } from '../trusted-types.js';
import type { Platform, Port, PortListener } from './platform.js';

const MAX_WORKERS = 4;

export const platform: Platform = {
  defaultWorkers,
  startWorker,
  locate,
  nextTurn,
  dropsRequests,
};

declare const WebSocketPair: unknown;

/** Only workerd has this class. */
function dropsRequests(): boolean {
  return typeof WebSocketPair === 'function';
}

async function nextTurn(): Promise<void> {
  // Browsers delay a chain of timers by 4 ms each, but not one of messages. In workerd, only a timer
  // lets the clock move and other timers fire.
  if (typeof MessageChannel !== 'function' || dropsRequests()) {
    return new Promise((resume) => setTimeout(resume));
  }
  const { port1, port2 } = new MessageChannel();
  await new Promise((resume) => {
    port1.onmessage = resume;
    port2.postMessage(0);
  });
  port1.close();
}

/** Before version 8, Vite's dev server moves a dependency's scripts and leaves its other files. */
function locate(beside: () => URL): string {
  // `fetch` refuses a URL with a password, which a script inherits from its page's address.
  // Next's server has a read-only stand-in for `URL`, so the text is edited.
  const href = beside().href.replace(/^(https?:\/\/)[^/]*@/, '$1');
  return href.replace('/node_modules/.vite/deps/', '/node_modules/avifill/dist/');
}

/** Without a document there is no page to keep responsive: this is a worker or a server. */
function defaultWorkers(): number {
  if (typeof document === 'undefined') return 0;
  const cores = navigator.hardwareConcurrency || 2;
  // WebKit says 4 for any number below 8, and Apple's phones have only two fast cores.
  return cores < 8 && /Apple/.test(navigator.vendor) ? 2 : Math.min(cores, MAX_WORKERS);
}

function workerBeside(): string {
  return platform.locate(() => new URL('./avifill.worker.js', import.meta.url), '') as string;
}

/** The stub inherits the page's need for Trusted Types, but not its policies. */
function stubFor(href: string): string {
  const policy = "trustedTypes.createPolicy('avifill',{createScriptURL:url=>url})";
  return `{let url=${JSON.stringify(href)};try{url=${policy}.createScriptURL(url)}catch(_){}importScripts(url)}`;
}

let adopted: Worker | undefined;

/** Offers `start` the usual worker, which the script tag made before this code had arrived. */
export function adoptWorker(worker: Worker, start: () => void): void {
  adopted = settings.workerUrl ? undefined : worker;
  start();
  if (adopted || settings.workerUrl) worker.terminate();
  adopted = undefined;
}

export function startWorker({ receive, die }: PortListener, ownScript = workerBeside): Port {
  const base = typeof document === 'undefined' ? location.href : document.baseURI;
  const { href, origin } = new URL(settings.workerUrl ?? ownScript(), base);
  // A worker must come from the page's origin, but may then import a script from anywhere.
  const stub =
    origin !== location.origin &&
    URL.createObjectURL(new Blob([stubFor(href)], { type: 'text/javascript' }));
  const worker = adopted ?? new Worker(trustedUrl(stub || href));
  adopted = undefined;
  let onDeath = die;

  worker.onmessage = ({ data }: MessageEvent<unknown>) => {
    if (typeof data !== 'string') return receive(data);
    // No event tells of a worker that was killed, but the lock that it held comes free.
    (navigator as Partial<Navigator>).locks?.request(data, () => onDeath()).catch(ignore);
  };
  worker.onerror = worker.onmessageerror = (event: Event) => {
    event.preventDefault();
    onDeath((event as ErrorEvent).message);
  };
  return {
    send: (request, transfer) => worker.postMessage(request, transfer),
    close() {
      onDeath = ignore;
      worker.onmessage = null;
      worker.terminate();
      if (stub) URL.revokeObjectURL(stub);
    },
  };
}
