// avifill.polyfill.js has a budget, so the property names that only it uses are shortened.

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../setup.mjs';

/** The files of js/polyfill/ whose names mean nothing to a page or to another bundle. */
const INTERNAL = /^polyfill\/(?!(editor|play)\.ts)[^/]*$/;
/** Names in those files that a page does see. */
const PUBLIC = ['still', 'grid', 'sequence'];

/**
 * Members of the polyfill's classes that terser would keep, because some browser API or some other
 * part of avifill has the same name. The script must not use any of them in that other sense.
 */
const OWN = `aborter active allows animated arrival attach busy bytes candidates change dismiss display
  distance end enqueue examine expect fail forced forget fresh handled held init isActive last
  leave listen load observer outcome overrides owed picture pictures player prepare previews
  registry release removed request reset resume root roots rules schedule scope settle start
  state stop support sweep text track tried view waiting watch watcher windows`;
export const OWN_NAMES = new RegExp(`^(${OWN.replace(/\s+/g, '|')})$`);

/** The names to keep: every word of the code outside the internal files. */
export function sharedNames() {
  const code = readdirSync(join(ROOT, 'js'), { recursive: true, encoding: 'utf8' })
    .filter((path) => path.endsWith('.ts') && !INTERNAL.test(path.replaceAll('\\', '/')))
    .map((path) => readFileSync(join(ROOT, 'js', path), 'utf8'))
    .join('\n')
    .replace(/^\s*(\/\/|\/?\*).*/gm, '');
  return [...new Set(code.match(/\w{2,}/g)), ...PUBLIC];
}
