import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  openSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { after, test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { crc32 } from 'node:zlib';
import { inspect } from 'avifill/inspect';
import { PNG } from 'pngjs';
import { encode } from '../support/av1.mjs';
import { auxiliary, avif, image, track } from '../support/files.mjs';
import { assertColors, fixturePath, QUADRANTS, quadrantsOf } from '../support/fixtures.mjs';

const cwd = mkdtempSync(join(tmpdir(), 'avifill-'));
after(() => rmSync(cwd, { recursive: true }));
const CLI = fileURLToPath(new URL('../../dist/cli.js', import.meta.url));
const run = (...args) => spawnSync(process.execPath, [CLI, ...args], { cwd, encoding: 'utf8' });

const [coded, mask, moving] = [
  encode(),
  encode({ chroma: '400' }),
  encode({ count: 2, depth: 10 }),
];
const HOSTILE = 'x\x1b[2J\x9b\u202e';
const files = {
  'good.avif': avif({ items: [image(1, coded), auxiliary(2, mask, 1)] }),
  'moving.avif': avif({ tracks: [track(1, moving)] }),
  'cut.avif': avif({ items: [image(1, coded)] }).subarray(0, -9),
  [`${HOSTILE}.avif`]: avif({
    items: [image(1, coded, { name: HOSTILE }), { id: 2, type: '\x1b[2J', data: Buffer.from('x') }],
  }),
};
for (const [name, bytes] of Object.entries(files)) writeFileSync(join(cwd, name), bytes);

test('inspect --blocks sums up a frame, even one that is cut off', () => {
  const { status, stdout } = run('inspect', '--blocks', 'good.avif');
  assert.equal(status, 0);
  assert.match(stdout, /blocks of item 1: \d+ in 16x16.*coefficients \d+.*4x4 100\.0%.*Lossless/s);
  const { blocks } = JSON.parse(
    run('inspect', '--blocks', '--json', '--item=2', 'good.avif').stdout,
  );
  const { headers, modes, coefficients } = blocks.bytesFor;
  assert.deepEqual([blocks.item, headers + modes + coefficients], [2, blocks.bytes]);
  assert.match(
    run('inspect', '--blocks', '--frame=1', 'moving.avif').stdout,
    /blocks of track 1: .*Frame type: inter/s,
  );
  assert.match(run('inspect', '--blocks', 'cut.avif').stdout, /Damage: .*the file ends/);
  assert.equal(run('inspect', '--item=2', 'good.avif').status, 2);
});

test('inspect exits with 1 only when a file has errors or cannot be read', () => {
  const good = run('inspect', 'good.avif');
  assert.equal(good.status, 0);
  assert.match(good.stdout, /item 1: av01, primary, 16x16.*0 errors/s);
  const mixed = run('inspect', 'cut.avif', 'good.avif');
  assert.equal(mixed.status, 1);
  assert.match(mixed.stdout, /error C-box at byte \d+: the 'mdat' box is cut off.*good\.avif/s);
  const missing = run('inspect', 'missing.avif', 'good.avif');
  assert.deepEqual(
    [missing.status, /missing\.avif/.test(missing.stderr), missing.stdout],
    [1, true, good.stdout],
  );
});

test('--json prints the report of inspect()', async () => {
  const report = await inspect(files['good.avif']);
  assert.deepEqual(JSON.parse(run('inspect', 'good.avif', '--json').stdout), report);
  assert.deepEqual(JSON.parse(run('inspect', '--json', 'good.avif', 'cut.avif').stdout)[0], {
    file: 'good.avif',
    ...report,
  });
});

test('nothing from a file can steer the terminal', () => {
  const [text, json] = [[], ['--json']].map(
    (flags) => run('inspect', `${HOSTILE}.avif`, ...flags).stdout,
  );
  for (const output of [text, json, run('decode', `${HOSTILE}?`, 'out.png').stderr])
    assert.match(output, /^[\n -~]+$/);
  assert.equal(JSON.parse(json).items[0].name, HOSTILE);
});

test('decode writes a PNG with the very samples that were coded', () => {
  assert.equal(run('decode', 'good.avif', 'out.png').status, 0);
  const [green, blue, red] = coded.planes;
  assert.deepEqual(
    [...PNG.sync.read(readFileSync(join(cwd, 'out.png'))).data],
    [...green].flatMap((_, at) => [red[at], green[at], blue[at], mask.planes[0][at]]),
  );

  assert.equal(run('decode', 'moving.avif', 'deep.png', '--frame', '1', '--depth', '16').status, 0);
  const { data } = PNG.sync.read(readFileSync(join(cwd, 'deep.png')), { skipRescale: true });
  assert.deepEqual(
    [...moving.frames[1][0]].map((_, at) => Math.round((data[4 * at + 1] * 1023) / 65535)),
    [...moving.frames[1][0]],
  );
});

test('decode takes --item and --layer', () => {
  const pixels = (...args) => {
    assert.equal(run('decode', ...args, 'chosen.png').status, 0);
    return PNG.sync.read(readFileSync(join(cwd, 'chosen.png'))).data;
  };
  const greys = pixels('good.avif', '--item', '2').filter((_, at) => at % 4 === 0);
  assert.deepEqual([...greys], [...mask.planes[0]]);

  // The fixture has three layers, and without the option the last is shown.
  const layered = fixturePath('layered');
  assert.ok(pixels(layered, '--layer', '2').equals(pixels(layered)));
  assert.ok(!pixels(layered, '--layer', '0').equals(pixels(layered)));
  assert.equal(run('decode', layered, '--layer', '3', 'never.png').status, 1);
});

test('decode names the cause of a failure, and writes nothing', () => {
  const { status, stderr } = run('decode', 'cut.avif', 'never.png');
  assert.deepEqual(
    [status, /cut\.avif: the file ends/.test(stderr), existsSync(join(cwd, 'never.png'))],
    [1, true, false],
  );
});

test(
  'output that cannot be written is a failure',
  { skip: !existsSync('/dev/full') && 'no /dev/full' },
  () => {
    const stdio = ['ignore', openSync('/dev/full', 'w'), 'pipe'];
    const { status, stderr } = spawnSync(process.execPath, [CLI, 'inspect', 'good.avif'], {
      cwd,
      stdio,
    });
    assert.deepEqual([status, /ENOSPC/.test(stderr)], [1, true]);
  },
);

test('decode loses no file, when its write fails or its output is its input', () => {
  writeFileSync(join(cwd, 'same.png'), files['good.avif']);
  assert.equal(run('decode', 'same.png', './same.png').status, 1);
  // No file may grow beyond zero blocks.
  const limited = ['-c', 'trap "" XFSZ; ulimit -f 0; exec "$@"', 'sh', process.execPath, CLI];
  assert.equal(spawnSync('sh', [...limited, 'decode', 'good.avif', 'same.png'], { cwd }).status, 1);
  assert.deepEqual(readFileSync(join(cwd, 'same.png')), Buffer.from(files['good.avif']));
  assert.deepEqual(
    readdirSync(cwd).filter((name) => name.endsWith('.part')),
    [],
  );
});

test('--json lists a file that cannot be read, with its error', () => {
  const [good, missing] = JSON.parse(run('inspect', '--json', 'good.avif', 'missing.avif').stdout);
  assert.deepEqual([good.file, missing.file], ['good.avif', 'missing.avif']);
  assert.match(missing.error, /ENOENT/);
});

test('--help works everywhere, and wrong usage exits with 2', () => {
  for (const command of [[], ['inspect'], ['decode']]) {
    const { status, stdout } = run(...command, '--help');
    assert.deepEqual([status, stdout.startsWith(`Usage: avifill ${command}`)], [0, true]);
  }
  for (const args of [
    [],
    ['what'],
    ['inspect'],
    ['inspect', '--what', 'a'],
    ['decode', 'good.avif'],
    ['decode', 'good.avif', 'cut.avif'],
    ['decode', 'good.avif', 'a.png', '--frame', 'x'],
    ['decode', 'good.avif', 'a.png', '--width', '0'],
    ['decode', 'good.avif', 'moving.avif', 'cut.avif'],
    ['decode', 'good.avif', 'moving.avif', 'a.png'],
    ['decode', 'good.avif', 'moving.avif', '-'],
    ['decode', '-', '-', 'folder/'],
  ]) {
    const { status, stderr } = run(...args);
    assert.deepEqual([status, stderr.includes('Usage:')], [2, true], `${args}`);
  }
});

const readPng = (name) => PNG.sync.read(readFileSync(join(cwd, name)));

test('--version is that of the package', () => {
  const { version } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url)));
  assert.equal(run('--version').stdout, `${version}\n`);
});

test('- is standard input and output, and --width and --height shrink', () => {
  const piped = (...args) =>
    spawnSync(process.execPath, [CLI, ...args], { input: readFileSync(fixturePath('grid')) });
  const picture = PNG.sync.read(piped('decode', '-', '-', '--width=100', '--height=48').stdout);
  assert.deepEqual([picture.width, picture.height], [64, 48]);
  assertColors(quadrantsOf(picture), QUADRANTS);
  const { items, blocks } = JSON.parse(piped('inspect', '-', '--json', '--blocks').stdout);
  assert.deepEqual([items.length, blocks.bytes > 0], [13, true]);
});

test('several inputs go into a folder, past a bad file and a name that is taken', () => {
  mkdirSync(join(cwd, 'other'));
  writeFileSync(join(cwd, 'other/good.avif'), readFileSync(fixturePath('grid')));
  const inputs = ['good.avif', 'cut.avif', 'other/good.avif', 'moving.avif'];
  const { status, stderr } = run('decode', ...inputs, 'new/folder');
  assert.equal(status, 1);
  assert.match(stderr, /^avifill: cut\.avif: .*\navifill: .*the picture of good\.avif\n$/);
  assert.deepEqual(readdirSync(join(cwd, 'new/folder')), ['good.png', 'moving.png']);
  assert.equal(readPng('new/folder/good.png').width, 16);
  // Another run replaces what the first wrote.
  assert.equal(run('decode', 'other/good.avif', 'new/folder').status, 0);
  assert.equal(readPng('new/folder/good.png').width, 256);
});

test('a terminal gets a progress line, and no PNG', { skip: process.platform !== 'linux' }, () => {
  const inTerminal = (args) =>
    spawnSync('script', ['-qec', `'${process.execPath}' '${CLI}' decode ${args}`, '/dev/null'], {
      cwd,
      encoding: 'utf8',
    });
  assert.match(inTerminal('good.avif moving.avif shown/').stdout, /1\/2 good.*2\/2 moving/s);
  assert.equal(inTerminal('good.avif -').status, 2);
});

/** The controls of an animated PNG, and each frame as pngjs reads it when it stands alone. */
function readAnimation(name) {
  const png = readFileSync(join(cwd, name));
  const chunks = [];
  for (let at = 8, end; at < png.length; at = end + 4) {
    end = at + 8 + png.readUInt32BE(at);
    assert.equal(png.readUInt32BE(end), crc32(png.subarray(at + 4, end)));
    chunks.push({ type: png.toString('latin1', at + 4, at + 8), body: png.subarray(at + 8, end) });
  }
  const bodies = (pattern) => chunks.filter(({ type }) => pattern.test(type)).map((it) => it.body);
  const alone = (data) => {
    const idat = Buffer.concat([Buffer.alloc(4), Buffer.from('IDAT'), data, Buffer.alloc(4)]);
    idat.writeUInt32BE(data.length);
    const still = Buffer.concat([png.subarray(0, 33), idat, png.subarray(-12)]);
    return PNG.sync.read(still, { checkCRC: false });
  };
  const [control] = bodies(/acTL/);
  return {
    count: control?.readUInt32BE(0),
    plays: control?.readUInt32BE(4),
    numbers: bodies(/fcTL|fdAT/).map((body) => body.readUInt32BE(0)),
    delays: bodies(/fcTL/).map((body) => body.readUInt16BE(20) / body.readUInt16BE(22)),
    frames: [...bodies(/IDAT/), ...bodies(/fdAT/).map((body) => body.subarray(4))].map(alone),
  };
}

test('a sequence becomes an animated PNG, with its frames, timing and repetitions', () => {
  const three = encode({ count: 3 });
  const timing = { durations: [40, 1001, 70_000], duration: 2 * 71_041, edits: [[71_041, 0]] };
  const twice = avif({ tracks: [track(1, three, { ...timing, repeats: true })] });
  writeFileSync(join(cwd, 'twice.avif'), twice);
  assert.equal(run('decode', 'twice.avif', 'twice.png', '--animate').status, 0);
  const { frames, ...controls } = readAnimation('twice.png');
  assert.deepEqual(controls, {
    count: 3,
    plays: 2,
    numbers: [0, 1, 2, 3, 4],
    delays: [0.04, 1.001, 70],
  });
  assert.deepEqual(
    frames.map(({ data }) => [...data].filter((_, at) => at % 4 === 1)),
    three.frames.map(([green]) => [...green]),
  );

  assert.equal(run('decode', fixturePath('endless'), 'endless.apng', '--width=8').status, 0);
  const endless = readAnimation('endless.apng');
  assert.deepEqual([endless.plays, endless.frames[1].width], [0, 8]);
  for (const args of [['twice.avif'], ['good.avif', '--animate']]) {
    assert.equal(run('decode', ...args, 'one.png').status, 0);
    assert.equal(readAnimation('one.png').count, undefined);
  }
});
