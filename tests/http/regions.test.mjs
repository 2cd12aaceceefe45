// What a region of a grid costs on a faultless server.

import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { decode, open } from 'avifill';
import { encode } from '../support/av1.mjs';
import { irot } from '../support/boxes.mjs';
import { ids } from '../support/costly.mjs';
import { avif, grid, image } from '../support/files.mjs';
import { assertIsPart } from '../support/regions.mjs';
import { startServer } from '../support/server.mjs';

const FIRST_REQUEST = 15 << 10;
const server = await startServer();
after(server.close);

const coded = [1, 2, 3, 4, 5].map((seed) => encode({ width: 64, height: 64, chroma: '420', seed }));
const cellBytes = Math.max(...coded.map(({ data }) => data.length));
const cells = ids(48).map((id) => image(id, coded[id % 5]));
const file = avif({
  items: [grid(1, [8, 6], [512, 384], ids(48), { properties: [irot(1)] }), ...cells],
});
const whole = await decode(file);

test("4 of a turned grid's 48 cells come in two requests, and no others do", async () => {
  const { url, exchanges, sent } = server.file(file);
  const region = { x: 170, y: 230, width: 50, height: 50 };
  assertIsPart(await decode(url, { region }), whole, region);
  assert.equal(exchanges.length, 3);
  assert.ok(sent() <= FIRST_REQUEST + 4 * cellBytes, `${sent()} bytes`);
  assert.ok(sent() <= 0.35 * file.length);
});

test('call after call on an open file, each fetches only its own cells', async () => {
  const { url, sent } = server.file(file);
  const opened = await open(url);
  for (let row = 0; row < 8; row += 2) {
    // All six cells of a displayed row lie apart in the file.
    const [region, before] = [{ x: 0, y: 64 * row + 8, width: 384, height: 40 }, sent()];
    assertIsPart(await opened.decode({ region }), whole, region);
    assert.ok(sent() - before <= 6 * cellBytes, `${sent() - before} bytes`);
  }
  for (const item of [12, 20, 28, 36, 44, 14, 22]) {
    const before = sent();
    await opened.decode({ item });
    assert.ok(sent() - before <= cellBytes);
  }
  opened.close();
});
