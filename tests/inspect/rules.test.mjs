// Every rule, with a file that keeps it and files that break it.

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import './container-rules.mjs';
import './item-rules.mjs';
import './track-rules.mjs';
import { covered } from './rule-cases.mjs';

test('the code, the tests and the manual list the same rules', () => {
  for (const path of ['src/inspect/findings.rs', 'docs/rules.md']) {
    const text = readFileSync(new URL(`../../${path}`, import.meta.url), 'utf8');
    const listed = [...text.matchAll(/^(?:\| | {4}\(")(C-[\w-]+)/gm)].map((match) => match[1]);
    assert.deepEqual(listed.sort(), [...covered].sort(), path);
  }
});
