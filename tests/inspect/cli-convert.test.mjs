// `avifill decode`: formats, regions and folders. sharp and pngjs read what it writes.

import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { after, test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { PNG } from 'pngjs';
import sharp from 'sharp';
import { encode, flat } from '../support/av1.mjs';
import { nclx } from '../support/boxes.mjs';
import { auxiliary, avif, image, toneMap } from '../support/files.mjs';
import { assertColors, fixture, QUADRANTS, quadrantsOf } from '../support/fixtures.mjs';

const cwd = mkdtempSync(join(tmpdir(), 'avifill-'));
after(() => rmSync(cwd, { recursive: true }));
const CLI = fileURLToPath(new URL('../../dist/cli.js', import.meta.url));
const run = (...args) => spawnSync(process.execPath, [CLI, 'decode', ...args], { cwd });

/** Converts to a file of this name, and gives its bytes. */
function convert(input, output, ...flags) {
  const { status, stderr } = run(input, output, ...flags);
  assert.equal(status, 0, String(stderr));
  return readFileSync(join(cwd, output));
}
async function readJpeg(bytes) {
  assert.equal((await sharp(bytes).metadata()).format, 'jpeg');
  const { data, info } = await sharp(bytes)
    .ensureAlpha()
    .raw()
    .toBuffer({ resolveWithObject: true });
  return { ...info, data };
}

const [noise, deep] = [encode({ width: 32 }), encode({ depth: 10 })];
const FILES = {
  'noise.avif': avif({ items: [image(1, noise)] }),
  'clear.avif': avif({ items: [image(1, flat([9, 9, 9])), auxiliary(2, flat([0]), 1)] }),
  'hdr.avif': avif({ items: [image(1, deep, { colr: nclx(9, 16, 0) })] }),
  'map.avif': avif({
    items: [
      image(1, flat([137])),
      image(2, flat([255]), { hidden: true }),
      toneMap(3, [16, 16], [1, 2], { max: 1 }),
    ],
    groups: [['altr', 9, 3, 1]],
  }),
  'tree/a.avif': fixture('grid'),
  'tree/bad/cut.avif': fixture('still').subarray(0, -9),
  'tree/x/y/a.AVIF': fixture('still'),
  'tree/x/notes.txt': 'Not a picture',
};
for (const [name, content] of Object.entries(FILES)) {
  mkdirSync(dirname(join(cwd, name)), { recursive: true });
  writeFileSync(join(cwd, name), content);
}

test("the output's name gives the format, and JPEG has a quality and a background", async () => {
  const square = ['--width=64', '--height=64', '--fit=cover'];
  const picture = await readJpeg(convert('tree/a.avif', 'a.JPG', ...square));
  assert.deepEqual([picture.width, picture.height], [64, 64]);
  assertColors(quadrantsOf(picture), QUADRANTS, 4);
  const low = convert('noise.avif', 'low.jpeg', '--quality=10');
  assert.ok(low.length < run('noise.avif', '-', '--format=jpeg').stdout.length);
  for (const colour of ['0,128,255', '#0080ff']) {
    const { data } = await readJpeg(convert('clear.avif', 'clear.jpg', '--background', colour));
    assertColors([[...data.subarray(0, 3)]], [[0, 128, 255]]);
  }
});

test('--region gives the very samples of that part', () => {
  const { width, height, data } = PNG.sync.read(
    convert('noise.avif', 'a.png', '--region=29,3,9,2'),
  );
  assert.deepEqual([width, height], [3, 2]);
  assert.deepEqual(
    [...data].filter((_, at) => at % 4 === 1),
    [3, 4].flatMap((y) => [...noise.planes[0].subarray(32 * y + 29, 32 * y + 32)]),
  );
  const outside = run('noise.avif', 'never.png', '--region=32,0,1,1');
  assert.deepEqual([outside.status, /noise\.avif: .*region/.test(outside.stderr)], [1, true]);
});

test('HDR survives in a 16-bit PNG, and --headroom applies a gain map', () => {
  const png = convert('hdr.avif', 'hdr.png', '--depth=16', '--color-space=source');
  assert.deepEqual([...png.subarray(png.indexOf('cICP') + 4).subarray(0, 4)], [9, 16, 0, 1]);
  const { data } = PNG.sync.read(png, { skipRescale: true });
  assert.deepEqual(
    [...deep.planes[0]].map((_, at) => Math.round((data[4 * at + 1] * 1023) / 65535)),
    [...deep.planes[0]],
  );
  // Level 137 is a quarter of white. The map doubles that, to level 188.
  const [level] = PNG.sync.read(convert('map.avif', 'map.png', '--headroom=2')).data;
  assertColors([[level]], [[188]], 1);
});

test('a folder is converted with its tree, past a bad file', async () => {
  const { status, stderr } = run('tree', 'out', '--format=jpeg');
  assert.equal(status, 1);
  assert.match(String(stderr), /^avifill: tree.bad.cut\.avif: the file ends.*\n$/);
  const written = readdirSync(join(cwd, 'out'), { recursive: true }).sort();
  assert.deepEqual(written, ['a.jpg', 'x', join('x/y'), join('x/y/a.jpg')]);
  assertColors(quadrantsOf(await readJpeg(readFileSync(join(cwd, 'out/x/y/a.jpg')))), QUADRANTS, 4);
});

test('a bad value, or an option that the format lacks, is wrong usage', () => {
  for (const [line, reason] of [
    ['noise.avif a.jpg --quality=0', /1 to 100/],
    ['noise.avif a.png --quality=50', /for JPEG/],
    ['noise.avif a.jpg --depth=16', /for PNG/],
    ['noise.avif a.jpg --format=png', /contradicts/],
    ['noise.avif a.jpg --background=1,2,256', /0 to 255/],
    ['noise.avif a.png --region=0,0,0,1', /size of 1/],
    ['noise.avif a.png --fit=fill', /inside, cover/],
    ['noise.avif a.gif', /\.png or \.jpg/],
    ['tree a.jpg', /need a folder/],
  ]) {
    const { status, stderr } = run(...line.split(' '));
    assert.deepEqual([status, reason.test(String(stderr).split('\n')[0])], [2, true], line);
  }
});
