// The vocabulary of docs/wasm-interface.md.

import type { AvifInfo } from '../info.js';
import type { ColorSpace, Format } from '../types.js';

export const enum TaskKind {
  Picture,
  Frames,
  Refinements,
  /** Skips refinements that the bytes at hand have already outdated. */
  LatestRefinements,
  Metadata,
}

/** In the order of their numbers. */
export const FORMATS: readonly Format[] = ['rgba8', 'rgba16', 'rgbaFloat', 'planes'];
export const COLOR_SPACES: readonly ColorSpace[] = ['srgb', 'display-p3', 'source'];

/** The core's request for bytes. Ends are exclusive; `null` is the end of the file. */
export interface Demand {
  need: [WireRange, ...WireRange[]];
  plan: WireRange[];
  opening?: boolean;
}

type WireRange = [start: number, end: number | null];

/** An answer of `file_info` or `task_step`, with its parts read and any error thrown. */
export interface Answer extends Partial<Demand> {
  info?: AvifInfo;
  busy?: true;
  spare?: number;
  waiting?: true;
  profile?: { icc: Uint8Array };
  /** A picture, planes or metadata. */
  result?: object;
  done?: true;
}
