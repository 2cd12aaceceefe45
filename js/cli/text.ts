// A report for the terminal.

import type { Report } from '../report.js';

/** Spells out control characters, so that no name or message can steer the terminal. */
export function printable(text: string): string {
  const escape = (unit: string) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return text.replace(/[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu, escape);
}

const MAX_LISTED = 20;

export function reportText(file: string, report: Report): string {
  const { items, tracks, findings, browserNotes, stopped } = report;
  const join = (...parts: (string | number | false | undefined)[]) =>
    parts.filter(Boolean).join(', ');
  const sizeOf = ({ width, height }: { width?: number; height?: number }) =>
    width && `${width}x${height}`;
  const tally = (severity: string) => {
    const count = findings.filter((finding) => finding.severity === severity).length;
    return `${count} ${severity}${count === 1 ? '' : 's'}`;
  };

  const lines = [
    `${file}: ${join(`${report.size} bytes`, report.brands.major && `brand ${report.brands.major}`)}`,
    ...items.slice(0, MAX_LISTED).map((item) => {
      const layers = item.layers.length > 1 && `${item.layers.length} layers`;
      return `  item ${item.id}: ${join(item.type, item.role, sizeOf(item), item.av1?.codecs, layers, `${item.bytes} bytes`)}`;
    }),
    items.length > MAX_LISTED && `  and ${items.length - MAX_LISTED} more items`,
    ...tracks
      .slice(0, MAX_LISTED)
      .map(
        (track) =>
          `  track ${track.id}: ${join(track.handler, sizeOf(track), track.av1?.codecs, `${track.sampleCount} samples`)}`,
      ),
    stopped && `  reading stopped at byte ${stopped.offset}`,
    ...findings.map(
      ({ severity, rule, offset, message, section }) =>
        `  ${severity} ${rule} at byte ${offset}: ${message} (${section})`,
    ),
    ...browserNotes.map(({ message }) => `  browsers: ${message}`),
    `  ${join(tally('error'), tally('warning'), tally('note'))}; --json lists what is not checked`,
  ];
  return lines.flatMap((line) => (line ? printable(line) : [])).join('\n');
}
