import { readFileSync } from 'node:fs';

const page = readFileSync(new URL('../../docs/recipes.md', import.meta.url), 'utf8');

/** The module of docs/recipes.md that exports a function. `resolve` gives each import's URL. */
export function recipe(name, resolve) {
  const blocks = [...page.matchAll(/```js\n(.*?)```/gs)].map(([, code]) => code);
  const code = blocks.find((code) => code.includes(`export async function ${name}(`));
  return code.replace(/from '(.*)'/g, (_, specifier) => `from '${resolve(specifier)}'`);
}
