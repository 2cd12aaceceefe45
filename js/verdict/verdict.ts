// Whether a file will show: what the report says of it, joined with what happens when it is decoded.

import type { AvifError, AvifErrorCode } from '../errors.js';
import type { TrackInfo } from '../info.js';
import { validateOptions } from '../options.js';
import type { BrowserNote, Finding, Report } from '../report.js';
import type { AvifFile, OpenOptions } from '../types.js';
import { hasMethod, wrongArgument } from '../validate.js';
import { savingsOf, type Saving } from './savings.js';

export interface Verdict {
  /** Whether avifill decodes the picture, or every frame of a sequence. */
  decodes: boolean;
  /** Why not. `frame` is the first that fails. */
  failure?: { code: AvifErrorCode; message: string; frame: number; offset?: number };
  browsers: Record<'chromium' | 'firefox' | 'safari', BrowserVerdict>;
  /** How many of the report's findings have each severity. */
  rules: { errors: number; warnings: number; notes: number };
  /** What makes the file larger than it need be, the largest first. */
  savings: Saving[];
}

export interface BrowserVerdict {
  browser: string;
  /** `'shows'` means that nothing is known against it. It is never said of Safari, which is not run. */
  outcome: 'shows' | 'differs' | 'refused' | 'unknown';
  notes: BrowserNote[];
}

/** Any other failure says nothing about the file. */
const FAULTS_OF_FILES: unknown[] = [
  'not-avif',
  'truncated',
  'malformed',
  'unsupported',
  'limit',
  'internal',
];

/**
 * Decodes the file that `report` describes, and says apart whether that works, what each browser
 * does with it, and how many rules it breaks. `file` is what `open` gives. It is left open.
 */
export async function verdict(
  report: Report,
  file: AvifFile | Promise<AvifFile>,
  options: Pick<OpenOptions, 'signal'> = {},
): Promise<Verdict> {
  validateOptions(options);
  if (!Array.isArray(report?.browserNotes))
    throw wrongArgument('report', 'what inspect() gives', report);
  const { failure, tracks, hasOpaqueAlpha } = await tryDecoding(file, options);
  const count = (severity: Finding['severity']) =>
    report.findings.filter((finding) => finding.severity === severity).length;
  const about = (browser: string, isTested: boolean) =>
    judge(browser, report.browserNotes, isTested && !failure);
  const found: Verdict = {
    decodes: !failure,
    browsers: {
      chromium: about('Chromium 156', true),
      firefox: about('Firefox ESR 153', true),
      safari: about('Safari', false),
    },
    rules: { errors: count('error'), warnings: count('warning'), notes: count('note') },
    savings: savingsOf(report, tracks, hasOpaqueAlpha),
  };
  if (failure) found.failure = failure;
  return found;
}

function judge(browser: string, all: BrowserNote[], mayShow: boolean): BrowserVerdict {
  const notes = all.filter((note) => note.browser.startsWith(browser));
  const has = (effect: BrowserNote['effect']) =>
    notes.some((note) => note.effect === effect && !note.older);
  const unhindered = mayShow ? 'shows' : 'unknown';
  const outcome = has('refused') ? 'refused' : has('differs') ? 'differs' : unhindered;
  return { browser, outcome, notes };
}

async function tryDecoding(
  opening: AvifFile | Promise<AvifFile>,
  { signal }: Pick<OpenOptions, 'signal'>,
): Promise<{ failure?: Verdict['failure']; tracks: TrackInfo[]; hasOpaqueAlpha: boolean }> {
  let frame = 0;
  let tracks: TrackInfo[] = [];
  try {
    const file = await opening;
    if (!hasMethod(file, 'frames')) throw wrongArgument('file', 'what open() gives', file);
    tracks = file.info.tracks;
    let hasOpaqueAlpha = file.info.hasAlpha;
    // In 8 bits, deep alpha that is nearly opaque would pass for opaque.
    const format = hasOpaqueAlpha && file.info.depth > 8 ? 'rgba16' : 'rgba8';
    const frames = file.frames({ format, signal });
    for (let next; !(next = await frames.next()).done; frame++)
      hasOpaqueAlpha &&= isOpaque(next.value.data);
    return { tracks, hasOpaqueAlpha };
  } catch (error) {
    // Each CommonJS entry has an `AvifError` of its own, so `instanceof` would not do.
    const { code, message, offset } = Object(error) as AvifError;
    if (!FAULTS_OF_FILES.includes(code)) throw error;
    const failure = Object.assign({ code, message, frame }, offset === undefined ? {} : { offset });
    return { failure, tracks, hasOpaqueAlpha: false };
  }
}

function isOpaque(rgba: Uint8ClampedArray | Uint16Array): boolean {
  const opaque = 256 ** rgba.BYTES_PER_ELEMENT - 1;
  for (let at = 3; at < rgba.length; at += 4) if (rgba[at] !== opaque) return false;
  return true;
}
