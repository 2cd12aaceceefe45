// What the browser benchmarks print with.

import { availableParallelism, cpus, loadavg } from 'node:os';

/** @param {number[]} values */
export function median(values) {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

export function machine() {
  return `${availableParallelism()} cores of ${cpus()[0].model}, at a load average of ${loadavg()[0].toFixed(1)}`;
}

/**
 * @param {string[]} header
 * @param {string[][]} rows
 */
export function printTable(header, rows) {
  const rule = header.map((_, column) => (column === 0 ? '---' : '--:'));
  for (const cells of [header, rule, ...rows]) console.log(`| ${cells.join(' | ')} |`);
  console.log();
}
