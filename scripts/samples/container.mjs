// The two containers that avifenc 0.11 cannot write: layers with `a1lx`, and sequences with a
// repetition count. Both hold what `encodeLayers` makes: 8-bit 4:2:0, full-range BT.601, sRGB.

/** @typedef {{ width: number, height: number }} Size */
/** @typedef {Buffer | string} Field */

/** @type {(...fields: Field[]) => Buffer} */
const bytes = (...fields) => Buffer.concat(fields.map((field) => Buffer.from(field)));
/** @type {(...values: number[]) => Buffer} */
const u8 = (...values) => Buffer.from(values);
/** @type {(...values: number[]) => Buffer} */
const u16 = (...values) => Buffer.from(Uint16Array.from(values).buffer).swap16();
/** @type {(values: number[]) => Buffer} */
const table = (values) => Buffer.from(Uint32Array.from(values).buffer).swap32();
/** @type {(...values: number[]) => Buffer} */
const u32 = (...values) => table(values);
/** @type {(type: string, ...fields: Field[]) => Buffer} */
const box = (type, ...fields) => bytes(u32(bytes(...fields).length + 8), type, ...fields);
/** @type {(type: string, ...fields: Field[]) => Buffer} */
const fullBox = (type, ...fields) => box(type, u32(0), ...fields);

const AV1C = box('av1C', u8(0x81, 0x1f, 0x0c, 0));
const COLR = box('colr', 'nclx', u16(1, 13, 6), u8(0x80));
const HDLR = fullBox('hdlr', u32(0), 'pict', u32(0, 0, 0), u8(0));
const IDENTITY = u32(0x10000, 0, 0, 0, 0x10000, 0, 0, 0, 0x40000000);
const TIMESCALE = 1000;

/**
 * @param {Size} size
 * @param {number} offset
 * @param {Buffer[]} layers
 */
function meta({ width, height }, offset, layers) {
  const sizes = [0, 1, 2].map((i) => (i < layers.length - 1 ? layers[i].length : 0));
  const properties = [
    AV1C,
    fullBox('ispe', u32(width, height)),
    fullBox('pixi', u8(3, 8, 8, 8)),
    COLR,
  ];
  if (layers.length > 1) properties.push(box('a1lx', u8(1), u32(...sizes)));
  const essentialFirst = properties.map((_, i) => (i === 0 ? 0x81 : i + 1));
  return fullBox(
    'meta',
    HDLR,
    fullBox('pitm', u16(1)),
    fullBox('iloc', u8(0x44, 0), u16(1, 1, 0, 1), u32(offset, bytes(...layers).length)),
    fullBox('iinf', u16(1), box('infe', u8(2, 0, 0, 0), u16(1, 0), 'av01', u8(0))),
    box(
      'iprp',
      box('ipco', ...properties),
      fullBox('ipma', u32(1), u16(1), u8(properties.length, ...essentialFirst)),
    ),
  );
}

/**
 * A still of up to four layers.
 * @param {Size} size
 * @param {Buffer[]} layers
 * @param {{ metaLast?: boolean }} [layout]
 */
export function layeredFile(size, layers, { metaLast = false } = {}) {
  const ftyp = box('ftyp', 'avif', u32(0), 'avifmif1miaf');
  const mdat = box('mdat', ...layers);
  if (metaLast) return bytes(ftyp, mdat, meta(size, ftyp.length + 8, layers));
  const offset = ftyp.length + meta(size, 0, layers).length + 8;
  return bytes(ftyp, meta(size, offset, layers), mdat);
}

/**
 * A sequence of key frames.
 * @param {Size} size
 * @param {{ data: Buffer, duration: number }[]} frames durations in milliseconds
 * @param {{ plays?: number, poster?: boolean }} [options] `plays` is endless unless given;
 *   `poster` makes the first frame the primary image too
 */
export function sequenceFile(size, frames, { plays, poster = true } = {}) {
  const { width, height } = size;
  const pass = frames.reduce((sum, { duration }) => sum + duration, 0);
  const total = plays ? pass * plays : 0xffffffff;
  const entry = box(
    'av01',
    ...[u32(0), u16(0, 1), Buffer.alloc(16), u16(width, height), u32(0x480000, 0x480000, 0)],
    ...[u16(1), Buffer.alloc(32), u16(24, 0xffff), AV1C, COLR, fullBox('ccst', u32(0xc0000000))],
  );
  /** @param {number} offset */
  const samples = (offset) =>
    box(
      'stbl',
      fullBox('stsd', u32(1), entry),
      fullBox('stts', u32(frames.length), table(frames.flatMap(({ duration }) => [1, duration]))),
      fullBox('stsc', u32(1, 1, frames.length, 1)),
      fullBox('stsz', u32(0, frames.length), table(frames.map(({ data }) => data.length))),
      fullBox('stco', u32(1, offset)),
    );
  /** @param {number} offset */
  const track = (offset) =>
    box(
      'trak',
      box('tkhd', u32(3, 0, 0, 1, 0, total, 0, 0, 0, 0), IDENTITY, u32(width << 16, height << 16)),
      box('edts', box('elst', u32(plays === 1 ? 0 : 1, 1, pass, 0), u16(1, 0))),
      box(
        'mdia',
        fullBox('mdhd', u32(0, 0, TIMESCALE, pass), u16(0x55c4, 0)),
        HDLR,
        box(
          'minf',
          box('vmhd', u32(1, 0, 0)),
          box('dinf', fullBox('dref', u32(1), box('url ', u32(1)))),
          samples(offset),
        ),
      ),
    );
  const movie = [u32(0, 0, TIMESCALE, total, 0x10000, 0x1000000, 0, 0), IDENTITY, Buffer.alloc(24)];
  /** @param {number} offset */
  const header = (offset) =>
    bytes(
      box('ftyp', 'avis', u32(0), 'avismsf1iso8', poster ? 'avifmif1miaf' : ''),
      // Firefox insists on a `meta`, even an empty one.
      poster ? meta(size, offset, [frames[0].data]) : fullBox('meta', HDLR),
      box('moov', fullBox('mvhd', ...movie, u32(2)), track(offset)),
    );
  const mdat = box('mdat', Buffer.concat(frames.map(({ data }) => data)));
  return bytes(header(header(0).length + 8), mdat);
}
