// A summary of one frame's blocks, for the terminal and for `--json`.

import type { Analysis, Block } from '../analysis/types.js';
import type { Report } from '../report.js';

export interface BlockSummary extends Omit<Analysis, 'blocks'> {
  blockCount: number;
  /** These add up to `bytes`. `unread` is tile data that no block accounts for. */
  bytesFor: { headers: number; modes: number; coefficients: number; unread: number };
  qIndex?: { min: number; max: number };
  /** Each is the share of the area that has each value, the largest first. */
  sizes: Record<string, number>;
  transformSizes: Record<string, number>;
  modes: Record<string, number>;
}

export function summarise({ blocks, ...frame }: Analysis): BlockSummary {
  const total = (of: (block: Block) => number) => blocks.reduce((sum, it) => sum + of(it), 0);
  function shares(key: 'size' | 'transformSize' | 'mode') {
    const areas = new Map<string, number>();
    for (const block of blocks)
      areas.set(block[key], (areas.get(block[key]) ?? 0) + block.width * block.height);
    const sorted = [...areas].sort((a, b) => b[1] - a[1]);
    const whole = frame.width * frame.height;
    return Object.fromEntries(sorted.map(([value, area]) => [value, area / whole]));
  }
  const tileBytes = frame.tiles.reduce((sum, tile) => sum + tile.bytes, 0);
  const read = Math.min(Math.round(total((block) => block.bits) / 8), tileBytes);
  const modes = Math.min(Math.round(total((block) => block.modeBits) / 8), read);
  const indexes = [...new Set(blocks.map((block) => block.qIndex))];
  // After a fault, the tiles that were never reached cannot be told from headers.
  const headers = frame.damage ? 0 : frame.bytes - tileBytes;
  return {
    ...frame,
    blockCount: blocks.length,
    bytesFor: { headers, modes, coefficients: read - modes, unread: frame.bytes - headers - read },
    ...(blocks.length > 0 && { qIndex: { min: Math.min(...indexes), max: Math.max(...indexes) } }),
    sizes: shares('size'),
    transformSizes: shares('transformSize'),
    modes: shares('mode'),
  };
}

const MAX_SHARES = 8;

export function summaryText(summary: BlockSummary, { items, tracks }: Report): string {
  const { item, width, height, blockCount, bytes, qIndex, tools, damage } = summary;
  const percent = (share: number) => `${(100 * share).toFixed(1)}%`;
  const listed = (shares: Record<string, number>) =>
    Object.entries(shares)
      .slice(0, MAX_SHARES)
      .map(([value, share]) => `${value} ${percent(share)}`)
      .join(', ');
  const parts = Object.entries(summary.bytesFor).filter(([, size]) => size > 0);
  const inUse = tools.filter(({ enabled, blocks }) => enabled && blocks !== 0);
  const lines = [
    ['Damage', damage && `at byte ${damage.offset}: ${damage.message}`],
    ['Bytes', parts.map(([name, size]) => `${name} ${size} (${percent(size / bytes)})`).join(', ')],
    ['Quantiser indexes', qIndex && `${qIndex.min} to ${qIndex.max}`],
    ['Block sizes, by area', listed(summary.sizes)],
    ['Transforms, by area', listed(summary.transformSizes)],
    ['Modes, by area', listed(summary.modes)],
    ['Tools in use', inUse.map(({ name }) => name).join(', ')],
    ...summary.header.map(({ name, value }) => [name, value]),
  ];
  // An item and a track may have the same id.
  const kind = Object.entries({ item: items, track: tracks })
    .flatMap(([name, all]) => (all.some(({ id }) => id === item) ? name : []))
    .join(' or ');
  const rate = ((8 * bytes) / (width * height)).toFixed(3);
  return [
    `  blocks of ${kind} ${item}: ${blockCount} in ${width}x${height}, ${bytes} bytes, ${rate} bits per pixel`,
    ...lines.flatMap(([name, value]) => (value ? `    ${name}: ${value}` : [])),
  ].join('\n');
}
