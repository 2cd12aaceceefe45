// dist/avifill.polyfill.js. Most browsers need no decoder, so everything that decodes is in
// later scripts, which are fetched at the first need: show.ts for an image, play.ts for a sequence,
// and api.ts for a call.

import { hasSimd, needsCompleteDecoder } from '../decoder-choice.js';
import { AvifError, ignore } from '../errors.js';
import { validateConfiguration } from '../configuration.js';
import { isSameOrigin, resolveUrl } from '../polyfill/dom.js';
import type { CreateEditor } from '../polyfill/editor.js';
import { installWith, settled, type InstallOptions } from '../polyfill/install.js';
import { nativeSupport } from '../polyfill/native-support.js';
import { trustedUrl } from '../trusted-types.js';
import type { Configuration, Playback } from '../types.js';
import type { Api } from './api.js';
import { standInFor } from './early-playback.js';
import type { EarlyRequest, LaterScript, Showing } from './handover.js';

type ScriptName = 'show' | 'play' | 'api';

const script = (document.currentScript ||
  document.querySelector('script[src*="avifill.polyfill"]')) as HTMLScriptElement;
const configuration: Configuration = {};
const modules = {};
const loading: Partial<Record<ScriptName, Promise<Showing> | undefined>> = {};
/** The functions of the later scripts that have come. */
let api: (Showing & Partial<Api>) | undefined;
let early: EarlyRequest | undefined;
let worker: Worker | undefined;
let uninstall: () => void = ignore;

const beside = (ending: string): string =>
  resolveUrl(`avifill.${ending}`, script.src || document.baseURI);

/** The other script makes sense of the attributes, and warns of faulty ones. */
const setting = (name: 'wasm' | 'simd' | 'workers' | 'workerUrl'): unknown =>
  (name in configuration ? configuration : script.dataset)[name];

/** The usual worker starts while a later script is on its way. That takes it over, or starts another. */
function startWorker(): void {
  const url = beside('worker.js');
  if (
    api ||
    worker ||
    setting('workerUrl') ||
    Number(setting('workers')) === 0 ||
    !isSameOrigin(url)
  )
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

function load(name: ScriptName): Promise<Showing> {
  return (loading[name] ||= new Promise<Showing>((resolve, reject) => {
    const element: LaterScript = document.createElement('script');
    element.modules = modules;
    element.connect = (functions) => {
      const isFirst = !api;
      resolve((api = Object.assign(api || {}, functions)));
      if (isFirst)
        return [AvifError, trustedUrl, script.dataset, configuration, early, worker, load];
    };
    element.src = trustedUrl(beside(`${name}.js`));
    element.crossOrigin = script.crossOrigin;
    // New browsers hide the attribute, and old ones lack the property.
    element.setAttribute('nonce', script.nonce || script.getAttribute('nonce') || '');
    element.onload = element.onerror = () => {
      element.remove();
      reject(new AvifError('load', `could not load ${element.src}`));
    };
    document.documentElement.appendChild(element);
    startWorker();
  }).catch((error: unknown) => {
    loading[name] = undefined;
    throw error;
  }));
}

const loadApi = () => load('api');

/** With a file's first bytes, starts to fetch its decoder too. The later script takes the request over. */
async function loadEditor(head?: Uint8Array): Promise<CreateEditor> {
  if (!api && head && !early && !setting('wasm')) {
    const size = needsCompleteDecoder(head) ? '' : 'small.';
    const build = String(setting('simd')) !== 'false' && hasSimd() ? 'simd' : 'baseline';
    const url = beside(`${size}${build}.wasm`);
    early = [url, fetch(url, { credentials: 'same-origin' }).catch(ignore)];
  }
  // An image gets no second chance, so a server may fail once. Either script will do.
  const { createEditor } = api || (await (loading.api || load('show')).catch(loadApi));
  // Beside the complete decoder this costs little, and a sequence then need not wait for it.
  if (head && needsCompleteDecoder(head) && !loading.api) load('play').catch(ignore);
  return createEditor;
}

const whenLoaded =
  (name: 'decode' | 'open' | 'preload' | 'render') =>
  (...args: unknown[]): Promise<unknown> =>
    loadApi().then((api) => ((api as Api)[name] as (...args: unknown[]) => unknown)(...args));

const avifill = {
  AvifError,
  decode: whenLoaded('decode'),
  open: whenLoaded('open'),
  preload: whenLoaded('preload'),

  render(...args: Parameters<Api['render']>): Playback {
    if (api?.render) return api.render(...args);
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
