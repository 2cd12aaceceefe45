// A long run of mutants, straight through the builds' bindings, which is several times as quick as
// the public API. Usage: node tests/robustness/mutants.long.mjs FIRST END

import { crc32 } from 'node:zlib';
import { seeded } from '../support/av1.mjs';
import { BUILDS, instantiate } from '../support/builds.mjs';
import { MAX_PICTURES, MAX_PIXELS, mutant, ORDINARY_SEEDS } from './mutate.mjs';
import { makeSeeds } from './seeds.mjs';

const LIMITS = { maxPixels: MAX_PIXELS, maxBytes: 1 << 24, maxDepth: 32, maxFrames: 1 << 20 };
const PIXEL_BYTES = { rgba8: 4, rgba16: 8, rgbaFloat: 16 };
const seeds = makeSeeds();
const instances = Object.fromEntries(BUILDS.map((build) => [build, instantiate(build)]));

/** A checksum of the finished pictures, and how the file ends. `nextLength` cuts it into pieces. */
function outcome(build, { source, options, method }, nextLength) {
  const { File, Task } = instances[build];
  const [file, task] = [new File(LIMITS), new Task(method, options)];
  let [supplied, checksum, count, pixels] = [0, 0, 0, undefined];
  const draw = (region) => {
    const pixelBytes = PIXEL_BYTES[options.format];
    const stride = region.pictureWidth * pixelBytes;
    const length = stride * region.pictureHeight;
    if (pixels?.length !== length) pixels = new Uint8Array(length);
    region.copyTo(pixels, region.y * stride + region.x * pixelBytes, stride, false);
  };
  let ending = 'decoded';
  try {
    for (let step; count < MAX_PICTURES && (step = task.step(file, 'show')).kind !== 'done';) {
      if (step.kind === 'need') {
        if (supplied > source.length) throw new Error('it needs more than all of the file');
        const piece = source.subarray(supplied, supplied + nextLength());
        file.supply(supplied, piece);
        supplied += piece.length;
        if (supplied === source.length) file.setLength(supplied++);
      }
      if (step.kind === 'iccProfile') task.addIccLut(new Uint8Array(0));
      if (step.kind === 'region') draw(step.region);
      if (step.picture?.lastRegion) draw(step.picture.lastRegion);
      if (step.frame?.complete) {
        const parts = step.planes
          ? Object.values(step.planes).filter(ArrayBuffer.isView)
          : [pixels];
        for (const part of parts) checksum = crc32(part, checksum);
        count++;
      }
    }
  } catch (error) {
    if (!error.code) {
      instances[build] = instantiate(build);
      return `FAULT ${error}`;
    }
    ending = error.code;
  }
  task.free();
  file.free();
  return `${checksum} ${ending}`;
}

const isFailure = (result) => !result.endsWith('decoded');

/** How case `number` ends. It is printed if the builds do not all agree. */
function tryCase(number) {
  const damaged = mutant(seeds, number);
  const atOnce = (build) => outcome(build, damaged, () => Infinity);
  const inPieces = (build) => {
    const [random, longest] = [seeded(~number), [40, 200, 1000][number % 3]];
    return outcome(build, damaged, () => 1 + Math.floor(random() * longest));
  };
  // One kind of build gets the file whole, and the other gets it in pieces. They take turns.
  const [one, other] = number % 2 ? ['simd', 'baseline'] : ['baseline', 'simd'];
  const [whole, cut] = [[atOnce(one)], [inPieces(other)]];
  if (ORDINARY_SEEDS.includes(damaged.name)) {
    whole.push(atOnce(`small.${other}`));
    cut.push(inPieces(`small.${one}`));
  }
  const differs = whole[0] !== cut[0];
  if (differs) {
    whole.push(atOnce(other));
    cut.push(inPieces(one));
  }
  const agree = (results) =>
    results.every((it) => /^\d/.test(it) && (it === results[0] || it.endsWith('small-decoder')));
  const buildsAgree = agree(whole) && agree(cut);
  if (buildsAgree && !differs) return whole[0].split(' ')[1];
  console.log(`case ${number} (${damaged.name}): whole ${whole}; in pieces ${cut}`);
  // Which of several faults is met first may depend on how the bytes arrive.
  return buildsAgree && isFailure(whole[0]) && isFailure(cut[0]) ? 'either error' : 'faults';
}

const [first, end] = process.argv.slice(2).map(Number);
const tally = {};
for (let number = first; number < end; number++) {
  const ending = tryCase(number);
  tally[ending] = (tally[ending] ?? 0) + 1;
}
console.log(tally);
if (tally.faults) process.exitCode = 1;
