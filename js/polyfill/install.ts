import { ignore } from '../errors.js';
import type { OpenOptions } from '../types.js';
import { ofType, validate } from '../validate.js';
import { until } from './dom.js';
import type { LoadEditor } from './editor.js';
import { start, type Installation } from './installation.js';
import { ROOT_DELAY_MS } from './watcher.js';

export interface InstallOptions {
  /** Decodes AVIF images even where the browser could: all of them, or only `'sequences'`. */
  force?: boolean | 'sequences' | undefined;
  /** Reads the images, in place of the page's `fetch`: to go through a proxy, or add credentials. */
  fetch?: OpenOptions['fetch'];
}

let current: (Installation & InstallOptions) | undefined;

/**
 * There is one installation at a time.
 * @internal
 */
export function installWith(loadEditor: LoadEditor, options: InstallOptions = {}): () => void {
  validate('options', options, {
    force: [(value) => value === !!value || value === 'sequences', "a boolean or 'sequences'"],
    fetch: ofType('function'),
  });
  const needed = [typeof document, typeof WebAssembly, typeof fetch];
  if (needed.includes('undefined')) return ignore;

  const force = options.force || false;
  const customFetch = options.fetch;
  if (!current?.isActive() || current.force !== force || current.fetch !== customFetch) {
    current?.uninstall();
    current = Object.assign(start(loadEditor, force === true ? 'any' : force, customFetch), {
      force,
      fetch: customFetch,
    });
  }
  return current.uninstall;
}

/** Resolves when every image that is under way has shown or failed. It never rejects. */
export async function settled(): Promise<void> {
  if (!current) return;
  await current.probed;
  // By the first look, the page's latest changes have been matched against its stylesheets.
  await until(() => !current!.isActive() || !current!.isBusy(), ROOT_DELAY_MS + 1);
}
