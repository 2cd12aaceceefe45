import { retireEngines } from './engine/pool.js';
import { validateConfiguration } from './options.js';
import { settings } from './settings.js';
import type { Configuration } from './types.js';

/** Changes the given settings for files opened from now on. `undefined` restores a default. */
export function configure(configuration: Configuration = {}): void {
  validateConfiguration(configuration);
  Object.assign(settings, configuration);
  retireEngines();
}
