// An ICC profile that only a table-based engine can read: sRGB with red and blue exchanged.

/** The sRGB primaries in XYZ, adapted to D50. */
const PRIMARIES = [
  [0.43607, 0.22249, 0.01392],
  [0.38515, 0.71687, 0.09708],
  [0.14307, 0.06061, 0.7141],
];
const D50 = [0.9642, 1, 0.8249];
const CURVE_POINTS = 256;

/** @type {(values: number[]) => Buffer} */
const u16 = (values) => Buffer.from(Uint16Array.from(values, Math.round).buffer).swap16();
/** @type {(values: number[]) => Buffer} */
const u32 = (values) => Buffer.from(Uint32Array.from(values, Math.round).buffer).swap32();
/** @type {(values: number[]) => Buffer} */
const fixed = (values) => u32(values.map((value) => value * 0x10000));
/** @type {(value: number) => number} */
const toLinear = (value) => (value <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** 2.4);

export function swappedProfile() {
  const curve = Array.from(
    { length: CURVE_POINTS },
    (_, i) => toLinear(i / (CURVE_POINTS - 1)) * 0xffff,
  );
  // The first channel is the index's highest bit, and so selects the last primary.
  const corners = Array.from({ length: 8 }, (_, corner) =>
    [0, 1, 2].map((axis) =>
      PRIMARIES.reduce((sum, xyz, bit) => sum + ((corner >> bit) & 1) * xyz[axis], 0),
    ),
  );
  const table = Buffer.concat([
    Buffer.from('mft2\0\0\0\0\x03\x03\x02\0'),
    fixed([1, 0, 0, 0, 1, 0, 0, 0, 1]),
    u16([CURVE_POINTS, 2, ...curve, ...curve, ...curve]),
    u16(corners.flat().map((value) => value * 0x8000)),
    u16([0, 0xffff, 0, 0xffff, 0, 0xffff]),
  ]);

  const header = Buffer.alloc(128);
  const tableOffset = header.length + 16;
  header.writeUInt32BE(tableOffset + table.length);
  header.write('\x02\x40\0\0scnrRGB XYZ ', 8);
  header.write('acsp', 36);
  fixed(D50).copy(header, 68);
  return Buffer.concat([
    header,
    u32([1]),
    Buffer.from('A2B0'),
    u32([tableOffset, table.length]),
    table,
  ]);
}
