import { installWith, type InstallOptions } from './polyfill/install.js';
import { playAsPng } from './polyfill/play.js';

export type { InstallOptions };

/**
 * Makes the page's AVIF images appear where the browser cannot show them, and returns a function
 * that undoes it all. Does nothing without a document or without WebAssembly.
 */
export function install(options?: InstallOptions): () => void {
  return installWith(() => Promise.resolve(playAsPng), options);
}
