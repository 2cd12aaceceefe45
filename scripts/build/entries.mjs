// The small files through which each kind of resolver reaches the entries.

import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { ROOT } from '../setup.mjs';

/** These share a chunk. */
export const ENTRIES = ['index', 'polyfill', 'inspect'];
/** The subpaths of the package, and their CommonJS files. */
const SUBPATHS = { polyfill: 'polyfill.cjs', inspect: 'node-inspect.cjs', inline: 'inline.cjs' };

/** @type {(path: string, ...lines: string[]) => void} */
const write = (path, ...lines) => {
  mkdirSync(dirname(join(ROOT, path)), { recursive: true });
  writeFileSync(join(ROOT, path), `${lines.join('\n')}\n`);
};

export function writeEntries() {
  write('dist/avifill/marker.txt', 'The URL of this file tells development.js where avifill is.');
  for (const name of ENTRIES) {
    write(
      `dist/development-${name}.js`,
      "import './development.js';",
      `export * from './${name}.js';`,
    );
  }

  // Node's own build has its files inside it already, and also reads paths.
  write('dist/node-inline.js', "export * from './node.js';", "export * from './polyfill.js';");
  write(
    'dist/node-inline.cjs',
    "module.exports = { ...require('./node.cjs'), ...require('./polyfill.cjs') };",
  );

  // Parcel and older bundlers ignore `exports`, and look for a folder.
  for (const [name, main] of Object.entries(SUBPATHS)) {
    const manifest = {
      main: `../dist/${main}`,
      module: `../dist/${name}.js`,
      types: `../dist/types/${name}.d.ts`,
    };
    write(`${name}/package.json`, JSON.stringify(manifest, null, 2));
  }
}
