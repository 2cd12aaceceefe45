// Makes blocks of the rows of numbers that src/analysis/rows.rs writes.

import type { Block, BlockSize } from './types.js';

/** Blocks are given this many at a time, which take a few milliseconds. */
const BATCH = 4096;

const names = (text: string) => text.split(' ');
const INTRA_MODES = names('DC V H D45 D135 D113 D157 D203 D67 SMOOTH SMOOTH_V SMOOTH_H PAETH').map(
  (name) => `${name}_PRED`,
);
/** Mode_To_Angle. */
const ANGLES = [0, 90, 180, 45, 135, 113, 157, 203, 67];
const SINGLE_MODES = names('NEARESTMV NEARMV GLOBALMV NEWMV');
const COMPOUND_MODES = names(
  'NEAREST_NEARESTMV NEAR_NEARMV NEAREST_NEWMV NEW_NEARESTMV NEAR_NEWMV NEW_NEARMV GLOBAL_GLOBALMV NEW_NEWMV',
);
const REFERENCES = names('INTRA LAST LAST2 LAST3 GOLDEN BWDREF ALTREF2 ALTREF').map(
  (name) => `${name}_FRAME`,
);
const MOTION_MODES = names('SIMPLE OBMC LOCALWARP');
const TRANSFORM_TYPES = names(
  'DCT_DCT ADST_DCT DCT_ADST ADST_ADST FLIPADST_DCT DCT_FLIPADST FLIPADST_FLIPADST ADST_FLIPADST ' +
    'FLIPADST_ADST IDTX V_DCT H_DCT V_ADST H_ADST V_FLIPADST H_FLIPADST WHT_WHT',
);
const PREDICTIONS = ['intra', 'copy', 'inter'] as const;
/** The numbers that follow the kind of prediction, whichever it is. */
const PREDICTION_LENGTH = 8;

/** Many blocks share each value, which saves most of their memory. */
function shared<Value>(make: (key: number) => Value): (key: number) => Value {
  const made = new Map<number, Value>();
  return (key) => made.get(key) ?? made.set(key, make(key)).get(key)!;
}

export function* readBlocks(numbers: Float32Array): Generator<Block[], undefined> {
  let at = 0;
  const next = () => numbers[at++]! | 0;
  const sizeOf = shared((key): BlockSize => `${key >> 8}x${key & 255}`);
  const nextSize = () => sizeOf((next() << 8) | next());
  const typesOf = shared((mask) =>
    Object.freeze(TRANSFORM_TYPES.filter((_, type) => (mask >> type) & 1)),
  );

  function readIntra(block: Block): void {
    const [mode, angleDelta, chromaMode] = [next(), next(), next()];
    const [palette, chromaPalette] = [next(), next()];
    block.mode = palette ? 'PALETTE' : (INTRA_MODES[mode] ?? 'FILTER_INTRA');
    if (chromaMode >= 0)
      block.chromaMode = chromaPalette ? 'PALETTE' : (INTRA_MODES[chromaMode] ?? 'UV_CFL_PRED');
    if (ANGLES[mode]) block.angle = ANGLES[mode] + 3 * angleDelta;
  }

  function readMotion(block: Block): void {
    const nextVector = () => ({ reference: REFERENCES[next()]!, x: next() / 8, y: next() / 8 });
    const [mode, first, second] = [next(), nextVector(), nextVector()];
    const isCompound = second.reference !== REFERENCES[0];
    block.vectors = isCompound ? [first, second] : [first];
    if (block.prediction === 'copy') block.mode = 'INTRA_BLOCK_COPY';
    else {
      block.mode = (isCompound ? COMPOUND_MODES : SINGLE_MODES)[mode]!;
      block.motionMode = MOTION_MODES[next()]!;
    }
  }

  const blocks: Block[] = [];
  while (at < numbers.length) {
    const [modeBits, coefficientBits] = [numbers[at++]!, numbers[at++]!];
    const block: Block = {
      x: next(),
      y: next(),
      width: next(),
      height: next(),
      size: nextSize(),
      bits: modeBits + coefficientBits,
      modeBits,
      coefficientBits,
      transformSize: nextSize(),
      transformTypes: typesOf(next()),
      skip: next() === 1,
      segment: next(),
      qIndex: next(),
      prediction: 'intra',
      mode: '',
    };
    const splitCount = next();
    block.prediction = PREDICTIONS[next()]!;
    const end = at + PREDICTION_LENGTH;
    (block.prediction === 'intra' ? readIntra : readMotion)(block);
    at = end;
    if (splitCount > 0) {
      const nextRectangle = () => ({ x: next(), y: next(), width: next(), height: next() });
      block.transforms = Array.from({ length: splitCount }, nextRectangle);
    }
    if (blocks.push(block) === BATCH) yield blocks.splice(0);
  }
  yield blocks;
}
