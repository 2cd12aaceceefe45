// Every `sato` operator at every precision, against BigInt arithmetic (AVIF 4.2.3).

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { decode } from 'avifill';
import { encode, flat, seeded } from '../support/av1.mjs';
import { nclx, u8 } from '../support/boxes.mjs';
import { assertFails } from '../support/builds.mjs';
import { auxiliary, avif, image, sampleTransform } from '../support/files.mjs';

const power = (left, right) => {
  if (left === 0n) return 0n;
  if (right < 0n) return left * left === 1n ? left ** -right : 0n;
  return left ** (right > 200n ? 200n + (right % 2n) : right);
};
const OPERATORS = {
  64: (x) => -x,
  65: (x) => (x < 0n ? -x : x),
  66: (x) => ~x,
  67: (x) => (x > 0n ? BigInt(x.toString(2).length - 1) : 0n),
  128: (l, r) => l + r,
  129: (l, r) => l - r,
  130: (l, r) => l * r,
  131: (l, r) => (r === 0n ? l : l / r),
  132: (l, r) => l & r,
  133: (l, r) => l | r,
  134: (l, r) => l ^ r,
  135: power,
  136: (l, r) => (l < r ? l : r),
  137: (l, r) => (l > r ? l : r),
};
const clamp = (value, low, high) => (value < low ? low : value > high ? high : value);

function evaluate(tokens, bits, samples) {
  const [stack, highest] = [[], 2n ** BigInt(bits - 1) - 1n];
  for (const token of tokens) {
    const operator = typeof token === 'number' && OPERATORS[token];
    const value = operator
      ? operator(...stack.splice(-operator.length))
      : typeof token === 'bigint'
        ? token
        : BigInt(samples[token - 1]);
    stack.push(clamp(value, ~highest, highest));
  }
  return Number(clamp(stack[0], 0n, 65535n));
}

// Between them, the two inputs hold every pair of 0 to 15.
const inputs = [(_, x) => x, (_, x, y) => y].map((sample) => encode({ chroma: '400', sample }));
const planesOf = (item, sources = inputs) =>
  decode(
    avif({
      items: [item, ...sources.map((coded, index) => image(2 + index, coded, { colr: null }))],
    }),
    { format: 'planes' },
  );
const transform = (bits, tokens, options) =>
  sampleTransform(1, [16, 16], [2, 3], bits, tokens, { depths: [16], ...options });

for (const bits of [8, 16, 32, 64]) {
  test(`every operator at ${bits} bits`, async () => {
    const [highest, random] = [2n ** BigInt(bits - 1) - 1n, seeded(bits)];
    const small = (input) => [input, 8n, 129];
    const huge = (input) => [...small(input), highest / 5n + BigInt(Math.floor(9 * random())), 130];
    for (const code of Object.keys(OPERATORS).map(Number)) {
      for (const [left, right] of [
        [small, small],
        [huge, small],
        [small, huge],
        [huge, huge],
      ]) {
        const result = [...left(1), ...(code >= 128 ? right(2) : []), code];
        // The output holds 16 bits, so look at the sign and the top bits, and then at the low ones.
        const top = [
          ...result,
          bits > 16 ? highest / 16384n : 1n,
          131,
          highest > 32767n ? 32767n : highest / 2n,
          128,
        ];
        for (const tokens of [top, [...result, highest & 0xffffn, 132]]) {
          const expected = Array.from(inputs[0].planes[0], (x, index) =>
            evaluate(tokens, bits, [x, inputs[1].planes[0][index]]),
          );
          assert.deepEqual(
            [...(await planesOf(transform(bits, tokens))).y],
            expected,
            `tokens ${tokens}`,
          );
        }
      }
    }
  });
}

test('the result is clamped to the depth in pixi and to the range in nclx', async () => {
  const ramp = [1, 100n, 130, 100n, 129];
  const row = async (options) => [
    ...(await planesOf(transform(16, ramp, options))).y.subarray(0, 16),
  ];
  const expected = (low, high) =>
    Array.from({ length: 16 }, (_, x) => clamp(100 * x - 100, low, high));
  assert.deepEqual(await row({ depths: [10] }), expected(0, 1023));
  assert.deepEqual(
    await row({ depths: [10], properties: [nclx(1, 13, 6, false)] }),
    expected(64, 940),
  );
});

test('a result deeper than 16 bits keeps its top 16', async () => {
  const planes = await planesOf(transform(32, [1, 0x110000n, 130, 0xffn, 128], { depths: [24] }));
  assert.deepEqual([planes.depth, planes.y[0], planes.y[15]], [16, 0, 0xff00]);
});

test('alpha goes through the expression when every input has it', async () => {
  const items = [
    transform(32, [1, 256n, 130, 2, 128]),
    image(2, flat([1])),
    image(3, flat([2])),
    auxiliary(4, flat([3]), 2),
    auxiliary(5, flat([4]), 3),
  ];
  const { y, alpha } = await decode(avif({ items }), { format: 'planes' });
  assert.deepEqual([y[0], alpha[0]], [0x0102, 0x0304]);
});

test('a broken expression is malformed, and a newer one unsupported', async () => {
  for (const tokens of [[], [1, 128], [64], [1, 2], [3]])
    await assertFails(planesOf(transform(16, tokens)), 'malformed', /'sato'/);
  await assertFails(planesOf(transform(16, [1, 68])), 'unsupported', /token 68/);
  await assertFails(
    planesOf({ ...transform(16, [1]), data: u8(0x40, 1, 1) }),
    'unsupported',
    /version 1/,
  );
  await assertFails(
    planesOf(transform(16, [1]), [inputs[0], flat([1, 2, 3])]),
    'malformed',
    /differ/,
  );
});
