// dist/avifill.polyfill.js. Most browsers need no decoder, so everything that decodes is in
// dist/avifill.api.js, which is fetched at the first need, as the WebAssembly is.

import { hasSimd, needsCompleteDecoder } from '../decoder-choice.js';
import { AvifError, describe, ignore } from '../errors.js';
import { validateConfiguration } from '../options.js';
import { installWith, settled, type InstallOptions } from '../polyfill/install.js';
import { nativeSupport } from '../polyfill/native-support.js';
import { trustedUrl } from '../trusted-types.js';
import type { Configuration, Playback } from '../types.js';
import type { Api } from './api.js';

const script = (document.currentScript ??
  document.querySelector('script[src*="avifill.polyfill"]')) as HTMLScriptElement;
const configuration: Configuration = {};
let api: Api | undefined;
let loading: Promise<Api> | undefined;
let decoderResponse: Promise<Response> | undefined;
let uninstall: () => void = ignore;

const beside = (ending: string): string =>
  new URL(`avifill.${ending}`, script.src || document.baseURI).href;

function loadApi(): Promise<Api> {
  return (loading ||= new Promise((resolve, reject) => {
    const element: HTMLScriptElement & { api?: Api } = document.createElement('script');
    element.src = trustedUrl(beside('api.js'));
    element.crossOrigin = script.crossOrigin;
    if (script.nonce) element.nonce = script.nonce;
    element.onload = element.onerror = () => {
      element.remove();
      api = element.api;
      if (!api) {
        loading = undefined;
        return reject(new AvifError('load', `could not load ${element.src}`));
      }
      // Each script has its own copy of the class, and the page knows only ours.
      Object.setPrototypeOf(api.AvifError.prototype, AvifError.prototype);
      api.useTrustOf(trustedUrl);
      api.configure(configuration);
      resolve(api);
    };
    document.documentElement.appendChild(element);
  }));
}

/**
 * Starts the worker, and with a file's first bytes its decoder, without waiting for avifill.api.js.
 * That takes them over when it comes.
 */
async function loadAll(head?: Uint8Array): Promise<Api> {
  const { wasm, simd, workers, workerUrl } = configuration;
  if (!loading && workers !== 0 && !workerUrl) {
    try {
      let worker: Worker | undefined = new Worker(trustedUrl(beside('worker.js')));
      worker.onerror = () => (worker = undefined);
      loadApi().then(({ adoptWorker }) => worker && adoptWorker(worker), ignore);
    } catch {
      // One from another origin takes more code than this script has room for.
    }
  }
  if (!api && head && !wasm && !decoderResponse) {
    const size = needsCompleteDecoder(head) ? '' : 'small.';
    const url = beside(`${size}${simd !== false && hasSimd() ? 'simd' : 'baseline'}.wasm`);
    (decoderResponse = fetch(url)).catch(ignore);
    loadApi().then(({ adoptRequest }) => adoptRequest(url, decoderResponse!), ignore);
  }
  (await loadApi()).preloadFor(head);
  return api!;
}

const avifill = {
  AvifError,
  decode: (...args: Parameters<Api['decode']>) => loadApi().then(({ decode }) => decode(...args)),
  open: (...args: Parameters<Api['open']>) => loadApi().then(({ open }) => open(...args)),
  preload: () => loadAll(new Uint8Array(0)).then(({ preload }) => preload()),

  render(...args: Parameters<Api['render']>): Playback {
    if (api) return api.render(...args);
    const started = loadApi().then(({ render }) => render(...args));
    const later = (method: 'play' | 'pause' | 'close') => () =>
      void started.then((playback) => playback[method](), ignore);
    return {
      done: started.then(({ done }) => done),
      get ready() {
        return started.then(({ ready }) => ready);
      },
      play: later('play'),
      pause: later('pause'),
      close: later('close'),
    };
  },

  configure(changes: Configuration = {}): void {
    validateConfiguration(changes);
    Object.assign(configuration, changes);
    api?.configure(changes);
  },

  install: (options?: InstallOptions) =>
    (uninstall = installWith(async (head) => (await loadAll(head)).createEditor, options)),
  uninstall: () => uninstall(),
  settled,
  nativeSupport,
};

/** `data-max-pixels="1000"` is `limits.maxPixels`, and so on. */
function configurationFrom(data: DOMStringMap): Configuration {
  const { wasm, iccWasm, workerUrl, simd, workers } = data;
  const number = (text?: string) => (text === undefined ? text : Number(text));
  const limits: Record<string, number | undefined> = {};
  for (const name of ['maxPixels', 'maxBytes', 'maxDepth', 'maxFrames']) {
    limits[name] = number(data[name]);
  }
  return { wasm, iccWasm, workerUrl, simd: simd !== 'false', workers: number(workers), limits };
}

// A page may include the script twice.
if (!(window as { avifill?: Partial<typeof avifill> }).avifill?.install) {
  Object.assign(window, { avifill });
  const { force, manual } = script.dataset;
  try {
    avifill.configure(configurationFrom(script.dataset));
  } catch (error) {
    console.warn('%s', `avifill ignores its data- attributes: ${describe(error)}`);
  }
  if (manual === undefined) avifill.install({ force: force !== undefined && force !== 'false' });
}
