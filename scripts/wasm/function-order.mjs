// Puts each function of a module after those that it most resembles. Compressors find repeats only
// a short way back, and code nearer ones in fewer bits. The order changes nothing else.

import { leb128, readLeb128, sections } from './sections.mjs';

const IMPORT_SECTION = 2;
const CODE_SECTION = 10;
/** How far back gzip looks, in bytes. */
const WINDOW = 32_000;
/** A repeat at this distance counts for half as much as one that is right beside it. */
const HALF_WORTH = 8_000;
/** A function counts as this much longer than it is, or the tiniest would always come first. */
const HANDICAP = 20;

/**
 * @param {Buffer} module
 * @param {number} id
 */
const sectionOf = (module, id) => sections(module).find((it) => it.id === id)?.body ?? Buffer.of(0);

/** @param {Buffer} module */
function functionBodies(module) {
  const code = sectionOf(module, CODE_SECTION);
  const [count, first] = readLeb128(code, 0);
  let end = first;
  return Array.from({ length: count }, () => {
    const [size, start] = readLeb128(code, end);
    return code.subarray(start, (end = start + size));
  });
}

/**
 * For each body, a number for each different run of four bytes in it. Also how many bodies have each.
 * @param {Buffer[]} bodies
 */
function runsOf(bodies) {
  /** @type {Map<number, number>} */
  const numbers = new Map();
  const runs = bodies.map((body) => {
    /** @type {Set<number>} */
    const own = new Set();
    for (let at = 0; at + 4 <= body.length; at++) {
      const run = body.readInt32LE(at);
      if (!numbers.has(run)) numbers.set(run, numbers.size);
      own.add(numbers.get(run) ?? 0);
    }
    return Int32Array.from(own);
  });
  const counts = new Int32Array(numbers.size);
  for (const own of runs) for (const run of own) counts[run]++;
  return { runs, counts };
}

/**
 * The indexes of the bodies, each being the one that has most in common with those just before it.
 * @param {Buffer[]} bodies
 */
export function orderBySimilarity(bodies) {
  const { runs, counts } = runsOf(bodies);
  // A run that most functions have will be at hand wherever this one goes.
  const worth = Float64Array.from(counts, (count) => HALF_WORTH / Math.sqrt(count));
  const lastSeen = new Int32Array(counts.length).fill(-WINDOW);
  let position = 0;
  /** @param {number} index */
  function likeness(index) {
    let sum = 0;
    for (const run of runs[index]) {
      const distance = position - lastSeen[run];
      if (distance < WINDOW) sum += worth[run] / (HALF_WORTH + distance);
    }
    return sum / (runs[index].length + HANDICAP);
  }

  const left = [...bodies.keys()];
  return bodies.map(() => {
    const scores = left.map(likeness);
    const [best] = left.splice(scores.indexOf(Math.max(...scores)), 1);
    position += bodies[best].length;
    for (const run of runs[best]) lastSeen[run] = position;
    return best;
  });
}

/**
 * Names each function by its place in that order. Binaryen can then sort them, and renumber the calls.
 * @param {Buffer} module which has no names, and imports only functions
 */
export function withNamesInOrder(module) {
  /** @param {Uint8Array[]} parts */
  const sized = (...parts) => {
    const bytes = Buffer.concat(parts);
    return Buffer.concat([leb128(bytes.length), bytes]);
  };
  const [imports] = readLeb128(sectionOf(module, IMPORT_SECTION), 0);
  const order = orderBySimilarity(functionBodies(module));
  const entries = order.map((_, index) => {
    const name = String(order.indexOf(index)).padStart(6, '0');
    return Buffer.concat([leb128(imports + index), sized(Buffer.from(name))]);
  });
  // A custom section, whose subsection 1 has the names of functions.
  const names = sized(leb128(entries.length), ...entries);
  return Buffer.concat([
    module,
    Buffer.of(0),
    sized(sized(Buffer.from('name')), Buffer.of(1), names),
  ]);
}
