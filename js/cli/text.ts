// A report for the terminal.

import type { BrowserNote, Report } from '../report.js';
import type { BrowserVerdict, Verdict } from '../verdict/verdict.js';

/** Spells out control characters, so that no name or message can steer the terminal. */
export function printable(text: string): string {
  const escape = (unit: string) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return text.replace(/[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu, escape);
}

const MAX_LISTED = 20;

const OUTCOMES: Record<BrowserVerdict['outcome'], string> = {
  shows: 'shows it',
  differs: 'shows it differently',
  refused: 'refuses it',
  unknown: 'not known',
};

export const plural = (count: number, noun: string) => `${count} ${noun}${count === 1 ? '' : 's'}`;

export const noteText = ({ message, offset, tested, source = '' }: BrowserNote) =>
  `${message} (byte ${offset}${tested ? '' : `; not run, see ${source}`})`;

export const failureText = ({ message, frame, offset }: NonNullable<Verdict['failure']>) =>
  `avifill does not decode ${frame ? `frame ${frame}` : 'it'}: ${message}${offset === undefined ? '' : ` (byte ${offset})`}`;

function verdictLines({ failure, browsers, rules, savings }: Verdict): string[] {
  const tally = [
    plural(rules.errors, 'error'),
    plural(rules.warnings, 'warning'),
    plural(rules.notes, 'note'),
  ];
  return [
    ...savings.map(({ message }) => `  size: ${message}`),
    `  picture: ${failure ? failureText(failure) : 'avifill decodes it'}`,
    ...Object.values(browsers).flatMap(({ browser, outcome, notes }) => [
      `  ${browser}: ${OUTCOMES[outcome]}`,
      ...notes.map((note) => `    ${noteText(note)}`),
    ]),
    `  rules: ${tally.join(', ')}; --json lists what is not checked`,
  ];
}

export function reportText(file: string, report: Report, verdict: Verdict): string {
  const { items, tracks, findings, stopped } = report;
  const join = (...parts: (string | number | false | undefined)[]) =>
    parts.filter(Boolean).join(', ');
  const sizeOf = ({ width, height }: { width?: number; height?: number }) =>
    width && `${width}x${height}`;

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
    ...verdictLines(verdict),
  ];
  return lines.flatMap((line) => (line ? printable(line) : [])).join('\n');
}
