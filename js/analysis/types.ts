// What `analyze()` gives. Modes and types have the names of the AV1 specification.

import type { SummaryLine } from '../report.js';
import type { OpenOptions, WasmSource } from '../types.js';

export interface AnalyzeOptions extends OpenOptions {
  /** An item or a track. A derived item, such as a grid, stands for its first coded input. */
  item?: number | undefined;
  frame?: number | undefined;
  /** From 0. Without it, the layer that is shown in the end. */
  layer?: number | undefined;
  /** `avifill.analyze.wasm`, if it is not beside the script. */
  wasm?: WasmSource | undefined;
}

/** In pixels of the frame, before any crop or rotation, and cut at its edges. */
export interface Rectangle {
  x: number;
  y: number;
  width: number;
  height: number;
}

/** One coded frame. */
export interface Analysis {
  /** The coded item or the track that it belongs to. */
  item: number;
  width: number;
  height: number;
  /** Less than `width` with super-resolution, which widens every rectangle here. */
  codedWidth: number;
  superblockSize: number;
  /** Of the frame's OBUs. What is not in its tiles is headers. */
  bytes: number;
  tiles: (Rectangle & { bytes: number })[];
  /** In the order of decoding. */
  blocks: Block[];
  tools: Tool[];
  /** The settings in the frame header. */
  header: SummaryLine[];
  /** Why blocks are missing. The last ones before a fault may be wrong too. */
  damage?: { message: string; offset: number };
}

export interface Tool {
  name: string;
  /** Whether the headers allow it in this frame. */
  enabled: boolean;
  /** How many blocks use it, if it is chosen block by block. */
  blocks?: number;
}

export type BlockSize = `${number}x${number}`;

export interface Block extends Rectangle {
  /** As coded, even where the frame's edge cuts it. */
  size: BlockSize;
  /** The sum of the next two. A symbol can cost a fraction of a bit. */
  bits: number;
  /** All but the coefficients, with the partitions and filter settings that lead up to the block. */
  modeBits: number;
  coefficientBits: number;
  prediction: 'intra' | 'inter' | 'copy';
  /** Such as `D45_PRED` or `NEWMV`; or `FILTER_INTRA`, `PALETTE` or `INTRA_BLOCK_COPY`. */
  mode: string;
  /** Where a directional mode predicts from, in degrees: 90 is above, and 180 the left. */
  angle?: number;
  /** Of an intra block that has chroma: a mode of luma, `UV_CFL_PRED` or `PALETTE`. */
  chromaMode?: string;
  /** One or two for a block that is not intra, in pixels. */
  vectors?: { reference: string; x: number; y: number }[];
  /** Of an inter block: `SIMPLE`, `OBMC` or `LOCALWARP`. */
  motionMode?: string;
  /** That of luma; the largest, if the block has several. */
  transformSize: BlockSize;
  /** Each luma transform, if their sizes differ. */
  transforms?: Rectangle[];
  /** Of the luma transforms that have coefficients. */
  transformTypes: readonly string[];
  /** Whether the block has no residual. */
  skip: boolean;
  segment: number;
  /** The quantiser index, 0 to 255, with the deltas of its superblock and its segment. */
  qIndex: number;
}
