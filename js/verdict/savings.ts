// The parts of a file that a page could do without.

import type { TrackInfo } from '../info.js';
import type { ByteRange, ItemReport, Report, TrackReport } from '../report.js';

export interface Saving {
  kind: 'metadata' | 'profile' | 'alpha' | 'chroma' | 'thumbnail';
  /** What the part takes. For `'chroma'` that is all of the coded colour, so less would be saved. */
  bytes: number;
  /** Of its first byte. */
  offset: number;
  message: string;
}

/** The identity, YCgCo-Re and YCgCo-Ro, which serve lossless coding and need all of the chroma. */
const LOSSLESS_MATRICES: unknown[] = [0, 16, 17];
/** Bounds the way from an item to what it belongs to, which a faulty file can make a circle. */
const MAX_OWNERS = 32;

export function savingsOf(report: Report, tracks: TrackInfo[], hasOpaqueAlpha: boolean): Saving[] {
  const roleOf = ({ id }: TrackReport) => tracks.find((track) => track.id === id)?.role;
  const byId = new Map(report.items.map((item) => [item.id, item]));
  /** A cell serves what its grid does, and a thumbnail's alpha serves the thumbnail. */
  function purposeOf(item: ItemReport): string {
    const roles: string[] = [];
    for (let it: ItemReport | undefined = item; it && roles.length < MAX_OWNERS;) {
      roles.push(it.role);
      it = it.of === undefined || it.role === 'primary' ? undefined : byId.get(it.of);
    }
    if (item.role !== 'metadata' && roles.includes('thumbnail')) return 'thumbnail';
    return roles.find((role) => role !== 'input') ?? 'input';
  }
  const parts = [
    ...report.items.map((it) => ({ it, purpose: purposeOf(it), ranges: it.extents })),
    ...report.tracks.map((it) => ({ it, purpose: roleOf(it), ranges: it.samples })),
  ];

  const savings: Saving[] = [];
  function add(kind: Saving['kind'], lists: ByteRange[][], what: string, advice: string) {
    const { bytes, offset } = cover(lists, report.size);
    const share = ((100 * bytes) / report.size).toFixed(1);
    const message = `${what} takes ${bytes} bytes, ${share}% of the file. ${advice}`;
    if (bytes > 0) savings.push({ kind, bytes, offset, message });
  }
  const serving = (purpose: string, test = (it: ItemReport | TrackReport) => !!it) =>
    parts.filter((part) => part.purpose === purpose && test(part.it)).map(({ ranges }) => ranges);
  const hasFullChroma = ({ av1, color }: ItemReport | TrackReport) =>
    av1?.chroma === '444' && !LOSSLESS_MATRICES.includes(color?.matrix);

  add('metadata', serving('metadata'), 'Metadata', 'Browsers need no Exif or XMP');
  add('thumbnail', serving('thumbnail'), 'A thumbnail', 'Browsers never show it');
  add(
    'profile',
    [report.iccProfiles],
    'An ICC profile',
    "For sRGB, Display P3 or BT.2020, code points in an 'nclx' box say the same",
  );
  if (hasOpaqueAlpha)
    add('alpha', serving('alpha'), 'Alpha', 'It is all opaque, so it can be left out');
  add(
    'chroma',
    serving('primary', hasFullChroma),
    'Colour in 4:4:4',
    '4:2:0 has half the samples, and suits most photographs',
  );
  return savings.sort((a, b) => b.bytes - a.bytes);
}

/** Counts each byte once, since items and samples may share them, and none past the file's end. */
function cover(lists: ByteRange[][], fileSize: number): { bytes: number; offset: number } {
  const ranges: ByteRange[] = [];
  for (const list of lists) for (const range of list) ranges.push(range);
  ranges.sort((a, b) => a.offset - b.offset);
  let [bytes, covered] = [0, 0];
  for (const { offset, size } of ranges) {
    const end = Math.min(offset + size, fileSize);
    bytes += Math.max(0, end - Math.max(offset, covered));
    covered = Math.max(covered, end);
  }
  return { bytes, offset: ranges[0]?.offset ?? 0 };
}
