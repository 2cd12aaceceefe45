// An application outside the checkout, with the package installed the way a user would get it.

import { execFile } from 'node:child_process';
import { copyFileSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { ROOT } from '../../scripts/setup.mjs';
import { fixturePath } from '../support/fixtures.mjs';

/** npm's settings for the script that runs the tests would leak into the application. */
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^npm_(package|lifecycle|config_local)|^NODE_TEST/.test(name),
  ),
);

export function createApp(settings) {
  const folder = mkdtempSync(join(tmpdir(), 'avifill-app-'));
  const app = {
    folder,
    remove: () => rmSync(folder, { recursive: true }),
    write(files) {
      for (const [name, text] of Object.entries(files)) {
        mkdirSync(dirname(join(folder, name)), { recursive: true });
        writeFileSync(join(folder, name), text);
      }
    },
    /** Resolves to what the program prints. */
    async run(program, ...args) {
      const options = { cwd: folder, env: { ...env, ...settings }, maxBuffer: 1 << 26 };
      return (await promisify(execFile)(program, args, options)).stdout.trim();
    },
    node: (...args) => app.run(process.execPath, ...args),
  };
  app.write({ 'package.json': '{ "private": true, "type": "module" }' });
  copyFileSync(fixturePath('grid'), join(folder, 'grid.avif'));
  return app;
}

/** Installs the tarball of what is in dist/ now. */
export async function createAppFromTarball() {
  const app = createApp();
  const [{ filename }] = JSON.parse(
    await app.run('npm', 'pack', '--ignore-scripts', '--json', ROOT),
  );
  await app.run('npm', 'install', '--offline', `./${filename}`);
  return app;
}
