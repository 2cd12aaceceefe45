// The recipes of docs/recipes.md that run in Node. tests/browser/outputs.test.mjs has the texture.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { PDFDocument, PDFName } from 'pdf-lib';
import sharp from 'sharp';
import { assertColors, fixture, QUADRANTS, quadrantsOf } from '../support/fixtures.mjs';
import { recipe } from '../support/recipes.mjs';
import { importText } from '../support/source.mjs';

async function run(name, source = fixture('grid')) {
  const module = await importText(recipe(name, (specifier) => import.meta.resolve(specifier)));
  return module[name](source);
}

async function assertShowsQuadrants(file, size) {
  const { data, info } = await sharp(file)
    .ensureAlpha()
    .raw()
    .toBuffer({ resolveWithObject: true });
  assert.deepEqual([info.width, info.height], size);
  assertColors(quadrantsOf({ ...info, data }), QUADRANTS);
}

test('a square thumbnail', async () => {
  const jpeg = await run('thumbnail', fixture('24-megapixels'));
  await assertShowsQuadrants(await jpeg.arrayBuffer(), [400, 400]);
});

test('Jimp', async () => {
  await assertShowsQuadrants(await (await run('toJimp')).getBuffer('image/png'), [256, 192]);
});

test('satori', async () => {
  await assertShowsQuadrants(Buffer.from(await run('card')), [1200, 630]);
});

test('pdf-lib', async () => {
  const pdf = await PDFDocument.load(await run('toPdf'));
  assert.deepEqual(pdf.getPage(0).getSize(), { width: 256, height: 192 });
  const isJpeg = ([, object]) => object.dict?.get(PDFName.of('Filter')) === PDFName.of('DCTDecode');
  const [, stream] = pdf.context.enumerateIndirectObjects().find(isJpeg);
  await assertShowsQuadrants(stream.contents, [256, 192]);
});
