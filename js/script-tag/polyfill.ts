// dist/avifill.polyfill.js. Most browsers need no decoder, so everything that decodes is in
// dist/avifill.api.js, which is fetched at the first need, as the WebAssembly is.

import { hasSimd, needsCompleteDecoder } from '../decoder-choice.js';
import { AvifError, describe, ignore } from '../errors.js';
import { validateConfiguration } from '../options.js';
import type { CreateEditor } from '../polyfill/editor.js';
import { installWith, settled, type InstallOptions } from '../polyfill/install.js';
import { nativeSupport } from '../polyfill/native-support.js';
import { trustedUrl } from '../trusted-types.js';
import type { Configuration, Playback } from '../types.js';
import type { Api, ApiScript, EarlyRequest } from './api.js';

const script = (document.currentScript ||
  document.querySelector('script[src*="avifill.polyfill"]')) as HTMLScriptElement;
const configuration: Configuration = {};
let api: Api | undefined;
let loading: Promise<Api> | undefined;
let early: EarlyRequest | undefined;
let uninstall: () => void = ignore;

const beside = (ending: string): string =>
  new URL(`avifill.${ending}`, script.src || document.baseURI).href;

function loadApi(): Promise<Api> {
  return (loading ||= new Promise((resolve, reject) => {
    const element: ApiScript = document.createElement('script');
    element.connect = (loaded) => ((api = loaded), [AvifError, trustedUrl, configuration, early]);
    element.src = trustedUrl(beside('api.js'));
    element.crossOrigin = script.crossOrigin;
    if (script.nonce) element.nonce = script.nonce;
    element.onload = element.onerror = () => {
      element.remove();
      if (api) return resolve(api);
      loading = undefined;
      reject(new AvifError('load', `could not load ${element.src}`));
    };
    document.documentElement.appendChild(element);
  }));
}

/**
 * With a file's first bytes, starts to fetch its decoder without waiting for avifill.api.js. That
 * takes the request over when it comes, and starts the worker while the decoder is still on its way.
 */
async function loadEditor(head?: Uint8Array): Promise<CreateEditor> {
  const { wasm, simd } = configuration;
  if (!api && head && !wasm && !early) {
    const size = needsCompleteDecoder(head) ? '' : 'small.';
    const url = beside(`${size}${simd !== false && hasSimd() ? 'simd' : 'baseline'}.wasm`);
    early = [url, fetch(url).catch(ignore)];
  }
  return (await loadApi()).loadEditor(head);
}

const avifill = {
  AvifError,
  decode: (...args: Parameters<Api['decode']>) => loadApi().then(({ decode }) => decode(...args)),
  open: (...args: Parameters<Api['open']>) => loadApi().then(({ open }) => open(...args)),
  preload: () => loadApi().then(({ preload }) => preload()),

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
    if (api) api.configure(changes);
  },

  install: (options?: InstallOptions) => (uninstall = installWith(loadEditor, options)),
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
