// Every rule, with a file that keeps it and files that break it.

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { inspect } from 'avifill/inspect';
import './container-rules.mjs';
import './item-rules.mjs';
import './track-rules.mjs';
import { cases } from './rule-cases.mjs';

for (const { name, sound, broken } of cases) {
  test(name, async () => {
    const { findings } = await inspect(sound);
    assert.deepEqual(
      findings.filter((finding) => finding.rule === name || finding.severity === 'error'),
      [],
    );
    for (const [index, each] of broken.entries()) {
      const [source, severity = 'error'] = [each].flat();
      const report = await inspect(source);
      const finding = report.findings.find((one) => one.rule === name && one.severity === severity);
      assert.ok(
        finding,
        `case ${index} should give a ${severity}, but gave ${JSON.stringify(report.findings.map((one) => [one.rule, one.severity, one.message]))}`,
      );
      assert.ok(finding.section && finding.offset <= report.size);
    }
  });
}

test('the code, the tests and the manual list the same rules', () => {
  for (const path of ['src/inspect/findings.rs', 'docs/rules.md']) {
    const text = readFileSync(new URL(`../../${path}`, import.meta.url), 'utf8');
    const listed = [...text.matchAll(/^(?:\| | {4}\(")(C-[\w-]+)/gm)].map((match) => match[1]);
    assert.deepEqual(listed.sort(), [...new Set(cases.map(({ name }) => name))].sort(), path);
  }
});
