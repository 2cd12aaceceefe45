// A temporary folder for a test, with files and stand-in programs.

import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { ROOT } from '../../scripts/setup.mjs';

/** @param {import('node:test').TestContext} t */
export function scratchFolder(t) {
  const folder = mkdtempSync(join(tmpdir(), 'avifill-build-'));
  t.after(() => rmSync(folder, { recursive: true }));
  const path = (name = '') => join(folder, name);

  /** @type {(name: string, content: string | Uint8Array, mode?: number) => void} */
  function write(name, content, mode) {
    mkdirSync(dirname(path(name)), { recursive: true });
    writeFileSync(path(name), content, { mode });
  }

  /** @type {(args: string[], env?: NodeJS.ProcessEnv) => import('node:child_process').SpawnSyncReturns<string>} */
  const node = (args, env) =>
    spawnSync(process.execPath, args, {
      cwd: folder,
      env: { PATH: path('bin'), ...env },
      encoding: 'utf8',
    });

  return {
    path,
    write,
    /** Runs Node with only the stand-ins on its path, so that it can install nothing. */
    node,
    /** Runs `code` likewise, with the exports of one of our scripts as `script`. */
    evaluate(script, code, env) {
      const url = pathToFileURL(join(ROOT, 'scripts', script));
      return node(['--input-type=module', '-e', `import * as script from '${url}'; ${code}`], env);
    },
    /** A shell script in bin/ that notes its arguments, and then runs `body`. */
    program(name, body = '') {
      write(`bin/${name}`, `#!/bin/sh\necho "${name} $*" >>'${path('calls')}'\n${body}\n`, 0o755);
    },
    calls: () => (existsSync(path('calls')) ? readFileSync(path('calls'), 'utf8') : ''),
  };
}
