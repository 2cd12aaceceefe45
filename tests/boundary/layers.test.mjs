// A folder imports only from those listed before it, and no files of js/ or av1/src form a cycle.

import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { ROOT } from '../../scripts/setup.mjs';

const RUST = [
  ...[
    'features',
    'error',
    'sort',
    'limits',
    'budget',
    'input',
    'reader',
    'boxes',
    'av1',
    'image',
    'color',
    'model',
  ],
  ...['render', 'jpeg', 'decode', 'inspect', 'analysis', 'wasm', 'lib'],
];
const AV1 = [
  ...['features', 'failure', 'picture', 'tables', 'analysis'],
  ...['reconstruct', 'modes', 'share', 'stream', 'lib'],
];
/** Files at the top of js/ are either shared by all, or entries. */
const SHARED = [
  'globals',
  'trusted-types',
  'errors',
  'info',
  'types',
  'report',
  'validate',
  'options',
  'configuration',
  'settings',
  'decoder-choice',
];
const TYPESCRIPT = [
  ...[
    'shared',
    'analysis',
    'verdict',
    'sources',
    'platform',
    'engine',
    'session',
    'formats',
    'polyfill',
  ],
  ...['entries', 'script-tag', 'cli'],
];

function sourcesIn(folder, ending) {
  const names = readdirSync(join(ROOT, folder), { recursive: true });
  return names
    .filter((name) => name.endsWith(ending))
    .map((name) => [name, readFileSync(join(ROOT, folder, name), 'utf8')]);
}

/** `imports` holds `[file, its layer, the layer that it imports from]`. */
function assertDownwards(imports, layers) {
  assert.ok(imports.length > 50, 'the imports were found');
  const rank = (layer) => (assert.ok(layers.includes(layer), layer), layers.indexOf(layer));
  assert.deepEqual(
    imports.filter(([, from, to]) => rank(to) > rank(from)),
    [],
  );
}

/** `imports` maps each file to those that it imports. */
function assertNoCycle(imports) {
  const checked = new Set();
  function visit(name, path) {
    assert.ok(!path.includes(name), [...path, name].join(' → '));
    if (checked.has(name)) return;
    for (const target of imports.get(name)) visit(target, [...path, name]);
    checked.add(name);
  }
  for (const name of imports.keys()) visit(name, []);
}

const withoutComments = (text) => text.replace(/\/\/.*/g, '');

for (const [folder, layers] of Object.entries({ src: RUST, 'av1/src': AV1 })) {
  test(`no import in ${folder} runs upwards`, () => {
    const imports = sourcesIn(folder, '.rs').flatMap(([name, text]) => {
      // A path to an item that lib.rs re-exports, or a list of paths, would hide the layer.
      const targets = [...withoutComments(text).matchAll(/\bcrate::(\w*)/g)].map(([, to]) => to);
      return targets.map((to) => [name, name.split(/[/.]/)[0], to]);
    });
    assertDownwards(imports, layers);
  });
}

test('no file of av1/src imports itself through others', () => {
  const modules = new Map(
    sourcesIn('av1/src', '.rs').map(([name, text]) => [
      name.replace(/(\/mod|^lib)?\.rs$/, ''),
      withoutComments(text).split('#[cfg(test)]')[0],
    ]),
  );
  const importsOf = ([name, code]) => {
    const paths = [...code.matchAll(/\buse ((?:\w+::)+\w*)/g)].map(([, path]) => path.split('::'));
    const targets = paths.map(([first, ...rest]) => {
      const start = { crate: '', self: name, super: join(name, '..') }[first] ?? join(name, first);
      // The longest part of the path that names a file. There is none in another crate.
      const prefixes = [start, ...rest].map((_, end) => join(start, ...rest.slice(0, end)));
      return prefixes.findLast((prefix) => modules.has(prefix));
    });
    return [name, targets.filter((target) => target !== undefined && target !== name)];
  };
  const imports = new Map([...modules].map(importsOf));
  assert.ok([...imports.values()].flat().length > 100, 'the imports were found');
  assertNoCycle(imports);
});

test('src/ has no unsafe code outside src/wasm', () => {
  const unsafe = sourcesIn('src', '.rs').filter(([, text]) =>
    /\bunsafe\b|allow\(unsafe_code/.test(withoutComments(text)),
  );
  assert.deepEqual([...new Set(unsafe.map(([name]) => dirname(name)))], ['wasm']);
});

const typescript = new Map(
  sourcesIn('js', '.ts').map(([name, text]) => {
    const paths = [...text.matchAll(/(?:from|import\(?) ?'(\.[^']*)\.js'/g)];
    const targets = paths.map(([, path]) => join(dirname(name), `${path}.ts`));
    if (text.includes("'#platform'")) targets.push('platform/node.ts', 'platform/web.ts');
    return [name, targets];
  }),
);

test('no TypeScript import runs upwards', () => {
  const layerOf = (name) => {
    const [first, ...rest] = name.slice(0, -'.ts'.length).split('/');
    if (rest.length > 0) return first;
    return SHARED.includes(first) ? 'shared' : 'entries';
  };
  const imports = [...typescript].flatMap(([name, targets]) =>
    targets.map((target) => [name, layerOf(name), layerOf(target)]),
  );
  assertDownwards(imports, TYPESCRIPT);
});

test('no TypeScript file imports itself through others', () => assertNoCycle(typescript));
