import type { Chunk } from './source.js';

/** However finely the bytes were split, the core is called once for each run of them. */
export function joinNeighbours(chunks: Chunk[]): Chunk[] {
  const runs: { offset: number; end: number; parts: Chunk[] }[] = [];
  for (const chunk of chunks) {
    let run = runs[runs.length - 1];
    if (run?.end !== chunk.offset) runs.push((run = { offset: chunk.offset, end: 0, parts: [] }));
    run.parts.push(chunk);
    run.end = chunk.offset + chunk.bytes.length;
  }
  return runs.map(({ offset, end, parts }) => {
    if (parts.length === 1) return parts[0]!;
    const bytes = new Uint8Array(end - offset);
    for (const part of parts) bytes.set(part.bytes, part.offset - offset);
    return { offset, bytes };
  });
}
