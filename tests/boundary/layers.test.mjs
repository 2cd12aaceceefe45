// A folder imports only from those listed before it, and no TypeScript files form a cycle.

import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { ROOT } from '../../scripts/setup.mjs';

const RUST = [
  ...['error', 'sort', 'limits', 'input', 'reader', 'boxes', 'av1', 'image', 'color', 'model'],
  ...['render', 'decode', 'inspect', 'analysis', 'wasm', 'lib'],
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
  'settings',
  'decoder-choice',
];
const TYPESCRIPT = [
  ...['shared', 'analysis', 'sources', 'platform', 'engine', 'session', 'polyfill'],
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

test('no Rust import runs upwards', () => {
  const imports = sourcesIn('src', '.rs').flatMap(([name, text]) => {
    const code = text.replace(/\/\/.*/g, '');
    // A path to an item that lib.rs re-exports, or a list of paths, would hide the layer.
    const targets = [...code.matchAll(/\bcrate::(\w*)/g)].map(([, to]) => to);
    return targets.map((to) => [name, name.split(/[/.]/)[0], to]);
  });
  assertDownwards(imports, RUST);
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

test('no TypeScript file imports itself through others', () => {
  const checked = new Set();
  function visit(name, path) {
    assert.ok(!path.includes(name), [...path, name].join(' → '));
    if (checked.has(name)) return;
    for (const target of typescript.get(name)) visit(target, [...path, name]);
    checked.add(name);
  }
  for (const name of typescript.keys()) visit(name, []);
});
