// The AV1 decoder without the container around it, built from exports/ with a decoder's settings.

import { BUILDS, prepareCargo } from '../../scripts/wasm/cargo.mjs';

const STEPS = ['needs bytes', 'paused', 'done', 'shown'];
const FAILURES = ['malformed', 'too large', 'unsupported', 'no memory', 'needs complete decoder'];

export async function compileDecoder(build, isComplete) {
  const settings = { ...BUILDS[build], features: isComplete ? ['complete'] : [] };
  return (await prepareCargo()).compile(settings, 'avifill-av1-exports', false);
}

/** The OBUs of a temporal unit. One whose size is damaged takes what is left. */
function* obusOf(unit) {
  for (let start = 0, end; start < unit.length; start = end) {
    let [at, size] = [start + (unit[start] & 4 ? 2 : 1), 0];
    for (let scale = 1, more = true; more; scale *= 128, at++) {
      size += (unit[at] & 0x7f) * scale;
      more = unit[at] > 0x7f;
    }
    end = unit[start] & 2 ? Math.min(unit.length, at + size) : unit.length;
    yield unit.subarray(start, end);
  }
}

/** The samples in a rectangle at the top left of a picture, plane after plane. */
export function crop({ planes, bytesPerSample }, [width, height]) {
  return Buffer.concat(
    planes.flatMap(({ bytes, stride, shifts: [x, y] }) =>
      Array.from({ length: (height + y) >> y }, (_, row) =>
        bytes.subarray(row * stride, row * stride + ((width + x) >> x) * bytesPerSample),
      ),
    ),
  );
}

export class Decoder {
  constructor(wasm) {
    this.exports = new WebAssembly.Instance(new WebAssembly.Module(wasm)).exports;
  }

  /** A view of the latest frame, whole or partial. It lasts until the next call. */
  #picture(session) {
    const { buffer } = this.exports.memory;
    const fields = new Uint32Array(buffer, this.exports.description(session), 17);
    const [width, height, depth, ...chroma] = fields.subarray(0, 5);
    const planes = [0, 1, 2].map((plane) => ({
      bytes: new Uint8Array(buffer, fields[5 + 2 * plane]),
      stride: fields[6 + 2 * plane],
      shifts: plane > 0 ? chroma : [0, 0],
    }));
    return {
      size: [width, height],
      bytesPerSample: depth > 8 ? 2 : 1,
      planes: planes.filter(({ stride }) => stride > 0),
      finished: [11, 13, 15].map((at) => [fields[at], fields[at + 1]]),
    };
  }

  /**
   * Decodes temporal units in pieces, and says how that ended. `onPicture` gets each partial and each
   * whole picture, whether it is whole, and how many bytes have been given so far.
   */
  decode(units, { piece = () => Infinity, budget = () => 2 ** 32 - 1, onPicture }) {
    const { exports } = this;
    const session = exports.open_session(1 << 26);
    let before = 0;
    try {
      for (const obu of units.flatMap((unit) => [...obusOf(unit)])) {
        const address = exports.start_obu(session, obu.length);
        new Uint8Array(exports.memory.buffer).set(obu, address);
        for (let step = 'needs bytes', given = 0; step === 'needs bytes' || step === 'paused';) {
          if (step === 'needs bytes') {
            if (given === obu.length) throw new Error('it wants more than the whole OBU');
            exports.push(session, given, (given = Math.min(obu.length, given + piece())));
          }
          step = [...STEPS, ...FAILURES][exports.step(session, budget())];
          if (FAILURES.includes(step)) return step;
          if (step === 'shown' || exports.partial(session)) {
            onPicture(this.#picture(session), step === 'shown', before + given);
          }
        }
        before += obu.length;
      }
      return 'done';
    } finally {
      exports.close_session(session);
    }
  }
}
