// Files inside an engine. The small decoder may have to hand a file to the complete one, and the
// source may not be readable twice, so a file keeps its bytes until it has reached that one.

import type * as core from '#bindings/decoder';
import type { Chunk } from '../sources/source.js';
import type { Limits } from '../types.js';
import { copyOf } from './bytes.js';
import type { Instance } from './instance.js';

export type DecoderInstance = Instance<typeof core>;

/** @local */
export class OpenFile {
  /** The file as each instance has it. Tasks that began on the small decoder stay there. */
  private readonly copies = new Map<DecoderInstance, core.File>();
  private kept: Chunk[] | undefined = [];
  private length: number | undefined;

  constructor(private readonly limits: Limits) {}

  /** Instances come in order of size. */
  on(instance: DecoderInstance): core.File {
    let file = this.copies.get(instance);
    if (!file) {
      this.copies.set(instance, (file = new instance.bindings.File(this.limits)));
      supply(file, this.kept!, this.length);
      if (instance.bindings.isComplete()) this.kept = undefined;
    }
    return file;
  }

  /** Unless the chunks `areCopies`, their bytes are still the caller's. */
  supply(chunks: Chunk[], length: number | undefined, areCopies: boolean): void {
    this.length = length;
    for (const file of this.copies.values()) supply(file, chunks, length);
    for (const { offset, bytes } of this.kept ? chunks : []) {
      this.kept!.push({ offset, bytes: areCopies ? bytes : copyOf(bytes) });
    }
  }

  close(): void {
    for (const file of this.copies.values()) file.free();
  }
}

function supply(file: core.File, chunks: Chunk[], length: number | undefined): void {
  for (const { offset, bytes } of chunks) file.supply(offset, bytes);
  if (length !== undefined) file.setLength(length);
}
