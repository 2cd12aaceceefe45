import { loadDecoder, warmUp } from './session/preloading.js';

/** Fetches and compiles the decoder for ordinary stills, ahead of the first call. */
export function preload(): Promise<void> {
  return loadDecoder('small').then(warmUp);
}
