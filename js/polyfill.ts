import { installWith, type InstallOptions } from './polyfill/install.js';
import { createEditor } from './polyfill/lazy/index.js';

export { settled } from './polyfill/install.js';
export { nativeSupport, type NativeSupport } from './polyfill/native-support.js';
export type { InstallOptions };

/**
 * Makes the page's AVIF images appear where the browser cannot show them, and returns a function
 * that undoes it all. Does nothing without a document or without WebAssembly.
 */
export function install(options?: InstallOptions): () => void {
  return installWith(() => Promise.resolve(createEditor), options);
}
