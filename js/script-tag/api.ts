// dist/avifill.api.js: the half of the script-tag build that only decoding needs. It hands itself
// to dist/avifill.polyfill.js through its own script element.

import { adoptRequest } from '../engine/load.js';
import { describe } from '../errors.js';
import { AvifError, configure, decode, open, preload, render } from '../index.js';
import { adoptWorker } from '../platform/web.js';
import { createEditor } from '../polyfill/lazy/index.js';
import { startEngine } from '../session/preloading.js';
import { useTrustOf, type trustedUrl } from '../trusted-types.js';
import type { Configuration } from '../types.js';

const api = { configure, decode, open, preload, render, createEditor };

export type Api = typeof api;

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
];

export interface ApiScript extends HTMLScriptElement {
  /** Gives the first script this one's functions. */
  connect?: (api: Api) => Handover;
}

/** `data-max-pixels="1000"` is `limits.maxPixels`, and so on. */
function configurationFrom(data: DOMStringMap): Configuration {
  const { wasm, iccWasm, workerUrl, simd, workers } = data;
  const number = (text?: string) => (text === undefined ? text : Number(text));
  const limits: Record<string, number | undefined> = {};
  for (const name of [
    'maxPixels',
    'maxBytes',
    'maxDepth',
    'maxFrames',
    'maxMemory',
    'maxMilliseconds',
  ]) {
    limits[name] = number(data[name]);
  }
  return { wasm, iccWasm, workerUrl, simd: simd !== 'false', workers: number(workers), limits };
}

function takeOver([PageError, trust, attributes, configuration, request, worker]: Handover): void {
  // Each script has its own copy of the class, and the page knows only the first.
  Object.setPrototypeOf(AvifError.prototype, PageError.prototype);
  useTrustOf(trust);
  try {
    configure(configurationFrom(attributes));
  } catch (error) {
    console.warn('%s', `avifill ignores its data- attributes: ${describe(error)}`);
  }
  configure(configuration);
  if (request) adoptRequest(...request);
  if (worker) adoptWorker(worker, startEngine);
}

const handover = (document.currentScript as ApiScript).connect?.(api);
if (handover) takeOver(handover);
