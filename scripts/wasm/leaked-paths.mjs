// A module must say nothing of the machine that built it.

import { existsSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';

/**
 * The first of these folders that a path in the module starts with.
 * @param {Buffer} module
 * @param {string[]} folders absolute paths
 */
export function leakedFolder(module, folders) {
  // Some containers make the root of the file system the home folder, and any slash would match.
  const named = folders.filter((folder) => dirname(folder) !== folder);
  return named.find((folder) => {
    const prefix = join(folder, sep);
    for (let at = module.indexOf(prefix); at >= 0; at = module.indexOf(prefix, at + 1)) {
      if (startsPath(module, at)) return true;
    }
    return false;
  });
}

/**
 * A folder such as /src/ also occurs in the middle of harmless paths, such as core/src/fmt.rs.
 * @param {Buffer} module
 * @param {number} at
 */
function startsPath(module, at) {
  if (!/[\w.-]/.test(module.toString('latin1', at - 1, at))) return true;
  // Rust stores strings end to end, so the letter before may belong to another string.
  const source = /^[^\0]*?\.rs/.exec(module.toString('utf8', at, at + 1024));
  return source !== null && existsSync(source[0]);
}
