import { AvifError } from '../errors.js';
import type { Code } from './load.js';

interface Mailboxes {
  memory: WebAssembly.Memory;
  inbox(length: number): number;
  outbox(): number;
}

/** An instance of any of our modules, and the way that bytes get in and out of it. */
export interface Instance<Exports> {
  exports: Exports & Mailboxes;
  /** Fills the inbox for the next call. */
  put: (bytes: Uint8Array) => void;
  /** The outbox, given the length that a call returned. Valid until the next call. */
  view: (length: number) => Uint8Array;
  /** The outbox as JSON. */
  json: (length: number) => unknown;
}

/** Few enough arguments for any engine's stack. */
const TEXT_PIECE = 8192;

export async function instantiate<Exports>(code: Code): Promise<Instance<Exports>> {
  const module = code instanceof WebAssembly.Module ? code : await WebAssembly.compile(code);
  const exports = (await WebAssembly.instantiate(module)).exports as unknown as Exports & Mailboxes;
  const at = (pointer: number, length: number) =>
    new Uint8Array(exports.memory.buffer, pointer >>> 0, length >>> 0);
  const view = (length: number) => at(exports.outbox(), length);

  return {
    exports,
    view,
    put(bytes) {
      const pointer = exports.inbox(bytes.length);
      if (!pointer) throw outOfMemory(bytes.length);
      at(pointer, bytes.length).set(bytes);
    },
    json(length) {
      // The text is ASCII, so there is no need for TextDecoder, which old Edge lacks.
      const bytes = view(length);
      let text = '';
      for (let start = 0; start < bytes.length; start += TEXT_PIECE) {
        const codes = bytes.subarray(start, start + TEXT_PIECE);
        text += String.fromCharCode.apply(null, codes as unknown as number[]);
      }
      return JSON.parse(text) as unknown;
    },
  };
}

export function allocate(length: number): Uint8Array<ArrayBuffer> {
  try {
    return new Uint8Array(length);
  } catch {
    throw outOfMemory(length);
  }
}

function outOfMemory(length: number): AvifError {
  return new AvifError('limit', `there is no memory for ${length} bytes`);
}
