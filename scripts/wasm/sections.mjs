// The outermost layer of WebAssembly's binary format.

/**
 * @param {Uint8Array} bytes
 * @param {number} at
 * @returns {[value: number, end: number]}
 */
export function readLeb128(bytes, at) {
  let value = 0;
  for (let shift = 0; ; shift += 7) {
    value |= (bytes[at] & 0x7f) << shift;
    if (bytes[at++] < 0x80) return [value, at];
  }
}

/** @type {(value: number) => Buffer} */
export const leb128 = (value) =>
  value < 0x80 ? Buffer.of(value) : Buffer.of((value & 0x7f) | 0x80, ...leb128(value >> 7));

/**
 * What follows a module's eight bytes of header.
 * @param {Buffer} module
 */
export function sections(module) {
  const found = [];
  for (let start = 8; start < module.length;) {
    const [size, body] = readLeb128(module, start + 1);
    const end = body + size;
    found.push({
      id: module[start],
      body: module.subarray(body, end),
      whole: module.subarray(start, end),
    });
    start = end;
  }
  return found;
}
