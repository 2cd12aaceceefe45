// Boxes as a tree that a test can edit before it becomes bytes.

const numbers =
  (size) =>
  (...values) =>
    Buffer.concat(
      values.map((value) => {
        const bytes = Buffer.alloc(8);
        bytes.writeBigUInt64BE(BigInt.asUintN(64, BigInt(value)));
        return bytes.subarray(8 - size);
      }),
    );
export const [u8, u16, u32, u64] = [1, 2, 4, 8].map(numbers);
export const bytes = (...parts) => Buffer.concat(parts.flat().map((part) => Buffer.from(part)));

export class Box {
  /** A part is bytes, text, a box, a `Chunk`, or a function that gives bytes once places are known. */
  constructor(type, parts) {
    this.type = type;
    this.parts = parts.flat(Infinity).filter(Boolean);
    /** `'large'` for a 64-bit size, or a number to write in place of the true size. */
    this.size = undefined;
  }

  all(type) {
    const boxes = this.parts.filter((part) => part instanceof Box);
    return boxes.flatMap((part) => [...(part.type === type ? [part] : []), ...part.all(type)]);
  }

  /** The first box of this type at any depth. */
  find(type) {
    return this.all(type)[0];
  }

  /** Swaps the first box of this type for any number of others. */
  replace(type, ...boxes) {
    const old = this.find(type);
    const visit = (parent) => {
      parent.parts = parent.parts.flatMap((part) => (part === old ? boxes : [part]));
      parent.parts
        .filter((part) => part instanceof Box && part !== old && !boxes.includes(part))
        .forEach(visit);
    };
    visit(this);
  }
}

/** Bytes that learn where in the file they end up. */
export class Chunk {
  constructor(data) {
    this.data = data;
    this.position = 0;
  }
}

export const box = (type, ...parts) => new Box(type, parts);
export const fullBox = (type, version, flags, ...parts) =>
  box(type, u32(version * 2 ** 24 + flags), parts);

function write(parts, start) {
  let position = start;
  return Buffer.concat(
    parts.map((part) => {
      let data;
      if (part instanceof Box) {
        const isLarge = part.size === 'large';
        const body = write(part.parts, position + (isLarge ? 16 : 8));
        const header = isLarge
          ? [u32(1), part.type, u64(body.length + 16)]
          : [u32(part.size ?? body.length + 8), part.type];
        data = bytes(...header, body);
      } else if (part instanceof Chunk) {
        part.position = position;
        data = part.data;
      } else {
        data = Buffer.from(typeof part === 'function' ? part() : part);
      }
      position += data.length;
      return data;
    }),
  );
}

/** Writes twice: the first pass finds the places that the second refers to. */
export function serialise(...parts) {
  write(parts, 0);
  return write(parts, 0);
}

export const essential = (property) =>
  Object.assign(box(property.type, property.parts), { essential: true });
export const ispe = (width, height) => fullBox('ispe', 0, 0, u32(width, height));
export const pixi = (...depths) => fullBox('pixi', 0, 0, u8(depths.length, ...depths));
export const nclx = (primaries, transfer, matrix, full = true) =>
  box('colr', 'nclx', u16(primaries, transfer, matrix), u8(full ? 0x80 : 0));
export const icc = (profile) => box('colr', 'prof', profile);
export const irot = (turns) => essential(box('irot', u8(turns)));
export const imir = (axis) => essential(box('imir', u8(axis)));
export const lsel = (layer) => essential(box('lsel', u16(layer)));
export const a1op = (index) => essential(box('a1op', u8(index)));
export const a1lx = (...sizes) => box('a1lx', u8(1), u32(...[...sizes, 0, 0, 0].slice(0, 3)));
export const clli = (content, average) => box('clli', u16(content, average));
export const mdcv = (nits) =>
  box('mdcv', u16(8500, 39850, 6550, 2300, 35400, 14600, 15635, 16450), u32(nits * 10000, 50));
export const ALPHA = 'urn:mpeg:mpegB:cicp:systems:auxiliary:alpha';
export const DEPTH = 'urn:mpeg:mpegB:cicp:systems:auxiliary:depth';
export const auxC = (urn) => fullBox('auxC', 0, 0, `${urn}\0`);
export const hdlr = (type) => fullBox('hdlr', 0, 0, u32(0), type, u32(0, 0, 0), u8(0));

/** A `clap` from its eight raw numbers. */
export const rawClap = (...values) => essential(box('clap', u32(...values)));
/** A `clap` for a rectangle of an image of the given size. */
export const clap = ({ width, height }, [x, y, w, h]) =>
  rawClap(w, 1, h, 1, 2 * x + w - width, 2, 2 * y + h - height, 2);
