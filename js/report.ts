// What `inspect()` gives. Offsets and sizes are in bytes of the file.

import type { AvifInfo, ItemInfo } from './info.js';
import type { OpenOptions, WasmSource } from './types.js';

export interface InspectOptions extends OpenOptions {
  /** `avifill.inspect.wasm`, if it is not beside the script. */
  wasm?: WasmSource | undefined;
}

export interface Report {
  size: number;
  brands: { major?: string; compatible: string[] };
  primaryItem?: number;
  /** The last place where the boxes could not be read on. */
  stopped?: { offset: number; message: string };
  /** The report has reached its size limit, so its lists end early. */
  abridged?: true;
  /** Errors first, each kind in file order. */
  findings: Finding[];
  /** What a report without findings does not vouch for. */
  notChecked: string[];
  browserNotes: BrowserNote[];
  items: ItemReport[];
  references: Reference[];
  groups: { type: string; offset: number; id: number; entities: number[] }[];
  tracks: TrackReport[];
  iccProfiles: (ByteRange & { summary: SummaryLine[] })[];
  boxes: Box[];
}

export interface ByteRange {
  offset: number;
  size: number;
}

export interface Finding {
  rule: string;
  severity: 'error' | 'warning' | 'note';
  message: string;
  offset: number;
  section: string;
  /** Present for a rule that AVIF 1.1 did not have. */
  since?: string;
  /** The full count, when the rule was broken too often to list each time. */
  occurrences?: number;
}

/** A feature or a fault that a browser refuses or gets wrong. */
export interface BrowserNote {
  feature: string;
  browser: string;
  /** `'differs'` where the browser shows the file, but not as avifill does. */
  effect: 'refused' | 'differs';
  message: string;
  offset: number;
  /** False for Safari: the note rests on its `source`, and no browser was run. */
  tested: boolean;
  /** A URL. */
  source?: string;
  /** The note is known to hold only for the older version that `browser` names. */
  older?: true;
}

/** The bytes that a field touches. Codes, text, raw bytes and numbers above 2^53 are strings. */
export interface Field extends ByteRange {
  name: string;
  value: number | string;
}

export interface HasFields {
  fields: Field[];
  /** How many more there are, in a file with hundreds of thousands. */
  omittedFields?: number;
}

export interface Box extends ByteRange, HasFields {
  type: string;
  headerSize: number;
  /** The box claims more bytes than its parent or the file has; `size` is what is there. */
  truncated?: true;
  children: Box[];
}

export interface Obu extends ByteRange, HasFields {
  type: number;
  name: string;
  temporalId?: number;
  spatialId?: number;
}

export interface Reference {
  type: string;
  offset: number;
  from: number;
  to: number[];
}

export interface SummaryLine {
  name: string;
  value: string;
}

/** What items and tracks have in common. */
export interface Described {
  /** Of the `infe` or `trak` box. */
  offset: number;
  /** In their order, each with the offset of its box. */
  properties: { type: string; offset: number; essential: boolean }[];
  /** The size before transforms, and what they come to: crop, then flip, then swap the axes. */
  geometry?: {
    width: number;
    height: number;
    crop: [x: number, y: number, width: number, height: number];
    flipX: boolean;
    flipY: boolean;
    transpose: boolean;
  };
  color?: AvifInfo['color'];
  av1?: {
    profile: string;
    level: string;
    tier: string;
    depth: number;
    chroma: AvifInfo['chroma'];
    codecs: string;
  };
  /** The OBUs in `av1C`. */
  configObus: Obu[];
}

/** `fields` are those of a derived item's payload. */
export interface ItemReport extends ItemInfo, Described, HasFields {
  contentType?: string;
  bytes: number;
  extents: ByteRange[];
  obus: Obu[];
  /** The frames that the item shows. `endOffset` is how much of the file it takes to get there. */
  layers: {
    spatialId: number;
    bytes: number;
    endOffset: number;
    width?: number;
    height?: number;
    extents: ByteRange[];
  }[];
  grid?: { columns: number; rows: number };
  /** For Exif and XMP. */
  summary?: SummaryLine[];
}

/** Times are in ticks, of which there are `timescale` in a second. */
export interface TrackReport extends Described {
  id: number;
  handler: string;
  /** That of its sample entry. */
  type?: string;
  width: number;
  height: number;
  timescale: number;
  duration: number;
  /** Whether it plays without end. */
  loops: boolean;
  references: Reference[];
  sampleCount: number;
  /** Of an AV1 track, up to 200,000. The first 16 have their `obus`. */
  samples: (ByteRange & { time: number; duration: number; sync: boolean; obus?: Obu[] })[];
}
