// An application outside the checkout, with the package installed the way a user would get it.

import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { ROOT } from '../../scripts/setup.mjs';
import { until } from '../support/async.mjs';
import { fixturePath } from '../support/fixtures.mjs';

/** npm's settings for the script that runs the tests would leak into the application. */
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^npm_(package|lifecycle|config_local)|^NODE_TEST/.test(name),
  ),
);

/** No tool is to report home, look for updates or ask questions. */
const QUIET = {
  DENO_NO_UPDATE_CHECK: '1',
  DO_NOT_TRACK: '1',
  NEXT_TELEMETRY_DISABLED: '1',
  NG_CLI_ANALYTICS: 'false',
  NUXT_TELEMETRY_DISABLED: '1',
  NO_COLOR: '1',
};

const LOOPBACK_ONLY = new URL('loopback-only.mjs', import.meta.url);

async function freePort() {
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** The application can import whatever is installed in `parent`. */
export function createApp(settings, parent = tmpdir()) {
  const folder = mkdtempSync(join(parent, 'avifill-app-'));
  const PATH = [folder, parent]
    .map((it) => join(it, 'node_modules/.bin'))
    .concat(env.PATH)
    .join(delimiter);
  const options = { cwd: folder, env: { ...env, PATH, ...QUIET, ...settings }, maxBuffer: 1 << 26 };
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
      const { stdout } = await promisify(execFile)(program, args, options).catch((error) => {
        throw Object.assign(error, { message: error.message + error.stdout });
      });
      return stdout.trim();
    },
    /** Runs a server until the test ends, and resolves to its URL. `commandFor` gets the port. */
    async serve(t, commandFor) {
      const port = String(await freePort());
      const [program, ...args] = commandFor(port);
      const server = spawn(program, args, {
        ...options,
        env: {
          ...options.env,
          HOST: '127.0.0.1',
          PORT: port,
          NODE_OPTIONS: `--import=${LOOPBACK_ONLY}`,
        },
        stdio: ['ignore', 'ignore', 'inherit'],
        detached: true,
      });
      const exit = once(server, 'exit');
      // Its own children are in its process group.
      t.after(() => (server.exitCode ?? process.kill(-server.pid), exit));
      const url = `http://127.0.0.1:${port}/`;
      await until(async () => {
        if (server.exitCode !== null) throw new Error(`${program} ended with ${server.exitCode}`);
        return (await fetch(url).catch(() => undefined))?.ok;
      });
      return url;
    },
    node: (...args) => app.run(process.execPath, ...args),
  };
  app.write({ 'package.json': '{ "private": true, "type": "module" }' });
  copyFileSync(fixturePath('grid'), join(folder, 'grid.avif'));
  return app;
}

/** Installs the tarball of what is in dist/ now. */
export async function createAppFromTarball(parent) {
  const app = createApp({}, parent);
  const [{ filename }] = JSON.parse(
    await app.run('npm', 'pack', '--ignore-scripts', '--json', ROOT),
  );
  await app.run('npm', 'install', '--offline', '--no-package-lock', `./${filename}`);
  return Object.assign(app, { tarball: filename });
}
