// A small ICC profile for Display P3. Browsers without AVIF are too old to read PNG's `cICP`.

const D50 = [0.9642, 1, 0.8249];
/** Bradford's adaptation, which a profile must state if its own white is not D50 (ICC.1 8.2). */
const D65_TO_D50 = [
  1.04788, 0.02292, -0.0502, 0.02959, 0.99048, -0.01706, -0.00923, 0.01508, 0.75168,
];
/** The XYZ of red, green and blue, adapted to D50. */
const COLORANTS = {
  rXYZ: [0.51512, 0.2412, -0.00105],
  gXYZ: [0.29198, 0.69225, 0.04189],
  bXYZ: [0.1571, 0.06657, 0.78407],
};
/** The sRGB curve, as the parameters g, a, b, c and d of ICC.1 10.18. */
const CURVE = [2.4, 1 / 1.055, 0.055 / 1.055, 1 / 12.92, 0.04045];

/** A 32-bit word: a number, or four characters. */
type Word = number | string;

const fixed = (values: number[]): Word[] => values.map((value) => Math.round(value * 0x10000));
const zeros = (count: number): Word[] => new Array<Word>(count).fill(0);

export function displayP3Profile(): Uint8Array<ArrayBuffer> {
  const name = ['mluc', 0, 1, 12, 'enUS', 4, 28, '\0P\x003'];
  const tags: [string, Word[]][] = [
    ['desc', name],
    ['cprt', name],
    ['wtpt', ['XYZ ', 0, ...fixed(D50)]],
    ['chad', ['sf32', 0, ...fixed(D65_TO_D50)]],
  ];
  for (const [tag, xyz] of Object.entries(COLORANTS)) {
    tags.push([tag, ['XYZ ', 0, ...fixed(xyz)]]);
    tags.push([`${tag[0]!}TRC`, ['para', 0, 3 << 16, ...fixed(CURVE)]]);
  }
  // ICC.1 7.2: version 4, for a display. The first word becomes the size.
  const words = [0, 0, 4 << 24, 'mntr', 'RGB ', 'XYZ ', ...zeros(3), 'acsp', ...zeros(7)];
  words.push(...fixed(D50), ...zeros(12), tags.length, ...zeros(3 * tags.length));
  tags.forEach(([tag, body], index) => {
    words.splice(33 + 3 * index, 3, tag, 4 * words.length, 4 * body.length);
    words.push(...body);
  });
  words[0] = 4 * words.length;
  return new Uint8Array(4 * words.length).map((_, index) => {
    const word = words[index >> 2]!;
    return typeof word === 'string' ? word.charCodeAt(index & 3) : word >> (24 - 8 * (index & 3));
  });
}
