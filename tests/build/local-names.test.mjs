// Shortened property names must not change what a script does. Each program here uses one name both
// for a member of its own and in another sense, and runs against the platform's real objects.

import assert from 'node:assert/strict';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { after, test } from 'node:test';
import { runInNewContext } from 'node:vm';
import { classicScript } from '../../scripts/build/classic-script.mjs';
import { ROOT } from '../../scripts/setup.mjs';

const SOURCE = `
  declare const results: Record<string, () => unknown>;
  declare const page: { load(): string; untyped: any; unknown: unknown };

  /** @local */
  class Own {
    text = 'own text';
    load = 'own load';
    status = 1;
    href = 2;
    detail = 3;
    port = 4;
    hash = 5;
    search = 6;
    host = 7;
    state = 8;
    constructor(readonly onlyOurs: string) {}
  }
  /** @local */
  interface Parsed { fromJson: number }
  /** @local */
  interface Typed { type: string }
  /** @local */
  class Listener {
    heard = 0;
    handleEvent() { this.heard++; }
  }
  class Untagged { forThePage = 9; }

  const own = new Own('ours');
  const url = new URL('https://example.test:81/a?b#c');
  const cases: [string, () => unknown][] = [
    ['its own members', () => [own.text, own.load, own.state, own.onlyOurs].join()],
    ["a browser's method", () => new Response('body').text()],
    ["a page's method", () => page.load()],
    ['a key of an options object', () => new Response('', { status: 500 }).ok],
    ['a shorthand key', () => { const detail = 'sent'; return JSON.stringify({ detail }); }],
    ['a destructured member', () => { const { href } = url; return href; }],
    ['a member of an untyped value', () => page.untyped.port],
    ['a key in a variable', () => { const key = 'hash'; return [own[key], url[key]].join(); }],
    ['a test with in', () => 'search' in url],
    ['a member of a union', () => [own, url].map((either) => either.host).join()],
    ['a cast', () => (page.unknown as Parsed).fromJson],
    ['a member that only the browser reads', () => {
      const [target, listener] = [new EventTarget(), new Listener()];
      target.addEventListener('ping', listener);
      target.dispatchEvent(new Event('ping'));
      return listener.heard;
    }],
    ["a browser's object under a local type", () => {
      const [target, seen] = [new EventTarget(), [] as string[]];
      target.addEventListener('ping', (event: Typed) => seen.push(event.type));
      target.dispatchEvent(new Event('ping'));
      return seen.join();
    }],
    ['a class without the tag', () => JSON.stringify(new Untagged())],
  ];
  for (const [name, run] of cases) results[name] = run;
`;

const EXPECTED = {
  'its own members': 'own text,own load,8,ours',
  "a browser's method": 'body',
  "a page's method": 'loaded',
  'a key of an options object': false,
  'a shorthand key': '{"detail":"sent"}',
  'a destructured member': 'https://example.test:81/a?b#c',
  'a member of an untyped value': 80,
  'a key in a variable': '5,#c',
  'a test with in': true,
  'a member of a union': '7,example.test:81',
  'a cast': 10,
  'a member that only the browser reads': 1,
  "a browser's object under a local type": 'ping',
  'a class without the tag': '{"forThePage":9}',
};

const folder = mkdtempSync(join(tmpdir(), 'avifill-names-'));
after(() => rmSync(folder, { recursive: true }));
writeFileSync(join(folder, 'main.ts'), SOURCE);
// With `useDefineForClassFields`, fields would be named in strings that the minifier does not see.
writeFileSync(
  join(folder, 'tsconfig.json'),
  JSON.stringify({ extends: join(ROOT, 'js/tsconfig.json') }),
);
const script = await classicScript({
  absWorkingDir: folder,
  entryPoints: ['main.ts'],
  bundle: true,
  target: 'es2017',
});
const results = {};
const page = { load: () => 'loaded', untyped: { port: 80 }, unknown: { fromJson: 10 } };
runInNewContext(script, { results, page, Event, EventTarget, Response, URL });

test('a name that has no other use is shortened, even if some browser API has it too', () => {
  assert.doesNotMatch(script, /\.(onlyOurs|heard|state)\b/);
});

for (const [name, expected] of Object.entries(EXPECTED)) {
  test(`shortening leaves alone ${name}`, async () => {
    assert.equal(await results[name](), expected);
  });
}
