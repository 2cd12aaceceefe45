// What processes use, from /proc. For a browser's, Linux only.

import { readdirSync, readFileSync } from 'node:fs';

/** These stand in for the monitor, and are no part of the browser. */
const SCREEN_PROGRAMS = /\((Xvfb|weston.*)\)/;
const TICKS_PER_SECOND = 100;

/**
 * @param {number} group
 * @param {(id: string, fields: string[]) => number} measure is given the fields of `stat` after the name
 */
function sumOver(group, measure) {
  let sum = 0;
  for (const id of readdirSync('/proc').filter((name) => /^\d+$/.test(name))) {
    try {
      const stat = readFileSync(`/proc/${id}/stat`, 'utf8');
      const fields = stat.replace(/.*\) /, '').split(' ');
      if (Number(fields[2]) === group && !SCREEN_PROGRAMS.test(stat)) sum += measure(id, fields);
    } catch {
      // It has ended meanwhile.
    }
  }
  return sum;
}

/**
 * Seconds of processor time that a process group has used.
 * @param {number} group
 */
export const processorTime = (group) =>
  sumOver(group, (_, fields) => Number(fields[11]) + Number(fields[12])) / TICKS_PER_SECOND;

/**
 * A process group's memory in MiB. A page that several processes share counts once (PSS).
 * @param {number} group
 */
export const memory = (group) =>
  sumOver(group, (id) => {
    const [, kibibytes = 0] =
      /^Pss: +(\d+)/m.exec(readFileSync(`/proc/${id}/smaps_rollup`, 'utf8')) ?? [];
    return Number(kibibytes) / 1024;
  });

/** Of this process. Linux carries `maxRSS` over from the parent, so its own record is read there. */
export function peakResidentBytes() {
  const status = process.platform === 'linux' ? readFileSync('/proc/self/status', 'utf8') : '';
  return 1024 * Number(/VmHWM:\s*(\d+)/.exec(status)?.[1] ?? process.resourceUsage().maxRSS);
}
