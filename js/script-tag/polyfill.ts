// dist/avifill.polyfill.js. Most browsers need no decoder, so everything that decodes is in
// dist/avifill.api.js, which is fetched at the first need, as the WebAssembly is.

import { hasSimd, needsCompleteDecoder } from '../decoder-choice.js';
import { AvifError, ignore } from '../errors.js';
import { validateConfiguration } from '../options.js';
import { isSameOrigin } from '../polyfill/dom.js';
import type { CreateEditor } from '../polyfill/editor.js';
import { installWith, settled, type InstallOptions } from '../polyfill/install.js';
import { nativeSupport } from '../polyfill/native-support.js';
import { trustedUrl } from '../trusted-types.js';
import type { Configuration, Playback } from '../types.js';
import { standInFor } from './early-playback.js';
import type { Api, ApiScript, EarlyRequest } from './api.js';

const script = (document.currentScript ||
  document.querySelector('script[src*="avifill.polyfill"]')) as HTMLScriptElement;
const configuration: Configuration = {};
let api: Api | undefined;
let loading: Promise<Api> | undefined;
let early: EarlyRequest | undefined;
let worker: Worker | undefined;
let uninstall: () => void = ignore;

const beside = (ending: string): string =>
  new URL(`avifill.${ending}`, script.src || document.baseURI).href;

/** The other script makes sense of the attributes, and warns of faulty ones. */
const setting = (name: 'wasm' | 'simd' | 'workers' | 'workerUrl'): unknown =>
  (name in configuration ? configuration : script.dataset)[name];

/** The usual worker starts while avifill.api.js is on its way. That takes it over, or starts another. */
function startWorker(): void {
  const url = beside('worker.js');
  if (worker || setting('workerUrl') || Number(setting('workers')) === 0 || !isSameOrigin(url))
    return;
  try {
    worker = new Worker(trustedUrl(url));
    worker.onerror = (event) => {
      event.preventDefault();
      worker = undefined;
    };
  } catch {
    // The page allows no worker.
  }
}

function loadApi(): Promise<Api> {
  return (loading ||= new Promise((resolve, reject) => {
    const element: ApiScript = document.createElement('script');
    element.connect = (loaded) => {
      api = loaded;
      return [AvifError, trustedUrl, script.dataset, configuration, early, worker];
    };
    element.src = trustedUrl(beside('api.js'));
    element.crossOrigin = script.crossOrigin;
    // New browsers hide the attribute, and old ones lack the property.
    element.setAttribute('nonce', script.nonce || script.getAttribute('nonce') || '');
    element.onload = element.onerror = () => {
      element.remove();
      if (api) return resolve(api);
      loading = undefined;
      reject(new AvifError('load', `could not load ${element.src}`));
    };
    document.documentElement.appendChild(element);
    startWorker();
  }));
}

/** With a file's first bytes, starts to fetch its decoder too. avifill.api.js takes the request over. */
async function loadEditor(head?: Uint8Array): Promise<CreateEditor> {
  if (!api && head && !early && !setting('wasm')) {
    const size = needsCompleteDecoder(head) ? '' : 'small.';
    const build = String(setting('simd')) !== 'false' && hasSimd() ? 'simd' : 'baseline';
    const url = beside(`${size}${build}.wasm`);
    early = [url, fetch(url, { credentials: 'same-origin' }).catch(ignore)];
  }
  // An image gets no second chance, so a server may fail once.
  return (await loadApi().catch(loadApi)).createEditor;
}

const whenLoaded =
  (name: 'decode' | 'open' | 'preload' | 'render') =>
  (...args: unknown[]): Promise<unknown> =>
    loadApi().then((api) => (api[name] as (...args: unknown[]) => unknown)(...args));

const avifill = {
  AvifError,
  decode: whenLoaded('decode'),
  open: whenLoaded('open'),
  preload: whenLoaded('preload'),

  render(...args: Parameters<Api['render']>): Playback {
    if (api) return api.render(...args);
    const started = whenLoaded('render')(...args) as Promise<Playback>;
    return standInFor(started, args[2]);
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

// A page may include the script twice.
if (!(window as { avifill?: Partial<typeof avifill> }).avifill?.install) {
  Object.assign(window, { avifill });
  const { force, manual } = script.dataset;
  if (manual === undefined) {
    avifill.install({
      force: force === 'sequences' ? force : force !== undefined && force !== 'false',
    });
  }
}
