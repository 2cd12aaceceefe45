// The sound files that the rule tests start from, and the way to state a case.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { inspect } from 'avifill/inspect';
import { encode } from '../support/av1.mjs';
import { avif, image, track } from '../support/files.mjs';

export const colour = encode({ width: 64, height: 64, chroma: '420' });
export const full = encode({ width: 64, height: 64 });
export const grey = encode({ width: 64, height: 64, chroma: '400' });
export const moving = encode({ count: 3, sample: (_, x, y, frame) => x + y + frame });
export const movingGrey = encode({
  count: 3,
  chroma: '400',
  sample: (_, x, y, frame) => x + y + frame,
});

export const still = (options, rest) => avif({ items: [image(1, colour, options)], ...rest });
export const edited = (edit) => still({}, { edit });
export const withItems = (others, rest) => avif({ items: [image(1, colour), ...others], ...rest });
export const sequence = (options, rest, others = []) =>
  avif({ items: [image(50, moving)], tracks: [track(1, moving, options), ...others], ...rest });
/** An item with a property swapped for another of its type. */
export const swapping = (item, other) => ({
  ...item,
  properties: item.properties.map((property) => (property.type === other.type ? other : property)),
});
export const only = (...items) => avif({ items });

export const covered = new Set();

/**
 * `sound` has no error and passes the rule. Each of the other files breaks it; a list gives the
 * severity too, if that is not an error.
 */
export function rule(name, sound, ...broken) {
  covered.add(name);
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
