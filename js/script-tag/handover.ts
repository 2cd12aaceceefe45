// How a later script hands itself to dist/avifill.polyfill.js: through its own script element.

import { configure } from '../configure.js';
import { adoptRequest } from '../engine/load.js';
import { AvifError, describe } from '../errors.js';
import { adoptWorker } from '../platform/web.js';
import { createEditor } from '../polyfill/lazy/index.js';
import { startEngine } from '../session/preloading.js';
import { currentLimits } from '../settings.js';
import { useTrustOf, type trustedUrl } from '../trusted-types.js';
import type { Configuration } from '../types.js';
import { loadScriptsWith, type LoadScript } from './stand-ins.js';

const showing = { configure, createEditor };

/** What showing a page's images needs. */
export type Showing = typeof showing;

/** The request for a decoder that was made while this script was on its way, unless it failed. */
export type EarlyRequest = [url: string, response: Promise<Response | undefined>];

/** What the first script has been told, and what it has started. */
type Handover = [
  PageError: typeof AvifError,
  trust: typeof trustedUrl,
  attributes: DOMStringMap,
  configuration: Configuration,
  request: EarlyRequest | undefined,
  worker: Worker | undefined,
  load: LoadScript,
];

export interface LaterScript extends HTMLScriptElement {
  /** Gives the first script this one's functions. Only the first to come is handed anything. */
  connect?: (functions: Showing) => Handover | undefined;
  /** Where the later scripts keep the modules that they share: see scripts/build/later-scripts.mjs. */
  modules?: object;
}

/** `data-max-pixels="1000"` is `limits.maxPixels`, and so on. */
function configurationFrom(data: DOMStringMap): Configuration {
  const { wasm, iccWasm, jpegWasm, workerUrl, simd, workers, cacheBytes } = data;
  const number = (text?: string) => (text === undefined ? text : Number(text));
  const limits: Record<string, number | undefined> = {};
  for (const name of Object.keys(currentLimits())) limits[name] = number(data[name]);
  return {
    wasm,
    iccWasm,
    jpegWasm,
    workerUrl,
    simd: simd !== 'false',
    workers: number(workers),
    cacheBytes: number(cacheBytes),
    limits,
  };
}

function takeOver([
  PageError,
  trust,
  attributes,
  configuration,
  request,
  worker,
  load,
]: Handover): void {
  // Each script has its own copy of the class, and the page knows only the first.
  Object.setPrototypeOf(AvifError.prototype, PageError.prototype);
  useTrustOf(trust);
  loadScriptsWith(load);
  try {
    configure(configurationFrom(attributes));
  } catch (error) {
    console.warn('%s', `avifill ignores its data- attributes: ${describe(error)}`);
  }
  configure(configuration);
  if (request) adoptRequest(...request);
  if (worker) adoptWorker(worker, startEngine);
}

export function handOver(moreFunctions?: object): void {
  const script = document.currentScript as LaterScript;
  const handover = script.connect?.(Object.assign({}, showing, moreFunctions));
  if (handover) takeOver(handover);
}
