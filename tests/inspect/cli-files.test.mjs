// What the command line does with awkward inputs, outputs and interruptions.

import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  chmodSync,
  copyFileSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline, Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { afterEach, beforeEach, test } from 'node:test';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { fixture, fixturePath } from '../support/fixtures.mjs';

const CLI = fileURLToPath(new URL('../../dist/cli.js', import.meta.url));
const STILL = fixturePath('still');
let cwd;
beforeEach(() => (cwd = mkdtempSync(join(tmpdir(), 'avifill-'))));
afterEach(() => rmSync(cwd, { recursive: true }));

/** `meddle` gets the child process as it starts. */
async function run(args, meddle, flags = []) {
  const child = spawn(process.execPath, [...flags, CLI, ...args], { cwd });
  meddle?.(child);
  const [stderr, [status, signal]] = await Promise.all([text(child.stderr), once(child, 'exit')]);
  return { stderr, status, signal };
}

test('endless standard input ends at maxBytes', async () => {
  const zeros = Buffer.alloc(1 << 20);
  const endless = new Readable({ read: () => endless.push(zeros) });
  const { status, stderr } = await run(['decode', '-', 'out.png'], ({ stdin }) =>
    pipeline(endless, stdin, () => {}),
  );
  assert.equal(status, 1);
  assert.match(stderr, /exceeds maxBytes/);
});

test('an output may have the longest name that there is', async () => {
  const name = `${'n'.repeat(251)}.png`;
  assert.equal((await run(['decode', STILL, name])).status, 0);
  assert.deepEqual(readdirSync(cwd), [name]);
});

test('an output that exists keeps its mode, and a read-only one is refused', async (t) => {
  const umask = process.umask(0o077);
  t.after(() => process.umask(umask));
  const path = join(cwd, 'out.png');
  for (const [mode, status, start] of [
    [0o664, 0, 'PNG'],
    [0o444, 1, 'old'],
  ]) {
    writeFileSync(path, ' old');
    chmodSync(path, mode);
    assert.equal((await run(['decode', STILL, 'out.png'])).status, status);
    assert.equal(statSync(path).mode & 0o777, mode);
    assert.equal(readFileSync(path, 'latin1').slice(1, 4), start);
  }
});

test('an output has the plain name of its URL, and stays in its folder', async (t) => {
  const server = createServer((_, response) => response.end(fixture('still')));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.after(() => server.close());
  copyFileSync(STILL, join(cwd, 'a b.avif'));
  const names = ['caf%C3%A9', '..%2F..%2Fup', '100%'];
  const urls = names.map((name) => `http://127.0.0.1:${server.address().port}/${name}.avif`);
  const { status, stderr } = await run([
    'decode',
    ...urls,
    String(pathToFileURL(join(cwd, 'a b.avif'))),
    'out/',
  ]);
  assert.equal(status, 0, stderr);
  assert.deepEqual(readdirSync(join(cwd, 'out')).sort(), [
    '.._.._up.png',
    '100%.png',
    'a b.png',
    'café.png',
  ]);
});

test('no complaint has the password of a URL', async () => {
  const { status, stderr } = await run(['inspect', 'http://user:hunter2@127.0.0.1/a.avif']);
  assert.equal(status, 1);
  assert.doesNotMatch(stderr, /hunter2/);
});

test('a reader that has gone away does not hide a missing input', async () => {
  const hangUp = ({ stdout }) => stdout.destroy();
  assert.equal((await run(['inspect', STILL, STILL], hangUp)).status, 0);
  assert.equal((await run(['inspect', STILL, STILL, 'missing.avif'], hangUp)).status, 1);
});

test('Ctrl-C during a write leaves no file behind', async () => {
  // The signal comes when the file exists, and the write goes on only once it has been heard.
  const hook = `import fs from 'node:fs/promises';
    import { syncBuiltinESMExports } from 'node:module';
    const { writeFile } = fs;
    fs.writeFile = async (path, bytes, options) => {
      await writeFile(path, bytes.subarray(0, 9));
      process.kill(process.pid, 'SIGINT');
      while (!options.signal?.aborted) await new Promise((resume) => setTimeout(resume, 5));
      options.signal.throwIfAborted();
    };
    syncBuiltinESMExports();`;
  const flags = ['--import', `data:text/javascript,${encodeURIComponent(hook)}`];
  assert.equal((await run(['decode', STILL, 'out.png'], undefined, flags)).signal, 'SIGINT');
  assert.deepEqual(readdirSync(cwd), []);
});
