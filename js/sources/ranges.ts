export type Range = [start: number, end: number];

/** Which bytes of a file have arrived. There are never more islands than there were requests. @local */
export class RangeSet {
  /** In order, and never touching. */
  private ranges: Range[] = [];

  /** The first run of missing bytes that ends after `position`. */
  gapAt(position: number): Range {
    let gapStart = 0;
    for (const [start, end] of this.ranges) {
      if (start > position) return [gapStart, start];
      gapStart = end;
    }
    return [gapStart, Infinity];
  }

  /** The first missing byte at or after `position`. */
  firstMissing(position: number): number {
    return Math.max(position, this.gapAt(position)[0]);
  }

  add(start: number, end: number): void {
    const before = this.ranges.filter((range) => range[1] < start);
    const after = this.ranges.filter((range) => range[0] > end);
    for (const touched of this.ranges.slice(before.length, this.ranges.length - after.length)) {
      start = Math.min(start, touched[0]);
      end = Math.max(end, touched[1]);
    }
    this.ranges = [...before, [start, end], ...after];
  }
}

/** The run of `ranges` around `position`, joined across holes of up to `slack` bytes. */
export function clusterAt(ranges: Range[], position: number, slack: number): Range {
  let cluster: Range | undefined;
  for (const [start, end] of ranges) {
    if (cluster && start - cluster[1] <= slack) cluster[1] = end;
    else if (start <= position) cluster = [start, end];
    else break;
  }
  return cluster && cluster[1] > position ? cluster : [position, position + 1];
}
