// RGBA as a PNG file. A canvas could write one, but it premultiplies.

const SIGNATURE = Uint8Array.of(0x89, 0x50, 0x4e, 0x47, 0x0d, 0x0a, 0x1a, 0x0a);
/** Eight bits, RGBA, and the only compression and filtering, without interlace. */
const FORMAT = [8, 6, 0, 0, 0];
/** The filter that stores each byte less the one above it. */
const UP = 2;

const CRC_TABLE = Uint32Array.from({ length: 256 }, (_, value) => {
  for (let bit = 0; bit < 8; bit++) value = (value >>> 1) ^ (value & 1 ? 0xedb88320 : 0);
  return value;
});

/** @param {number} value */
const word = (value) => Uint8Array.of(value >>> 24, value >>> 16, value >>> 8, value);

/** @type {(type: string, body: Uint8Array<ArrayBuffer>) => BlobPart[]} */
function chunk(type, body) {
  const name = new TextEncoder().encode(type);
  let crc = -1;
  for (const bytes of [name, body])
    for (let at = 0; at < bytes.length; at++)
      crc = CRC_TABLE[(crc ^ bytes[at]) & 255] ^ (crc >>> 8);
  return [word(body.length), name, body, word(~crc)];
}

/** @param {import('./pixels.js').Pixels} image */
export async function encodePng({ width, height, data }) {
  const stride = 4 * width;
  const rows = new Uint8Array((1 + stride) * height);
  for (let y = 0, from = 0, to = 0; y < height; y++) {
    rows[to++] = UP;
    for (const end = from + stride; from < end; from++)
      rows[to++] = data[from] - (y > 0 ? data[from - stride] : 0);
  }
  const deflated = new Blob([rows]).stream().pipeThrough(new CompressionStream('deflate'));
  const parts = [
    SIGNATURE,
    ...chunk('IHDR', Uint8Array.of(...word(width), ...word(height), ...FORMAT)),
    ...chunk('sRGB', Uint8Array.of(0)),
    ...chunk('IDAT', new Uint8Array(await new Response(deflated).arrayBuffer())),
    ...chunk('IEND', new Uint8Array(0)),
  ];
  return new Blob(parts, { type: 'image/png' });
}
