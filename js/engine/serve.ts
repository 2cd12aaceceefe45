// The far side of an engine: answers requests one at a time, in order. It is the same code in a
// worker and on the calling thread.

import { AvifError, describe, type AvifErrorCode } from '../errors.js';
import type { Code } from '../wasm/load.js';
import type { Answer } from '../wasm/protocol.js';
import { createDecoder, type Decoder } from './decoder.js';

/** The first request is `start`, with the decoder's module. */
export type Request = [method: keyof Decoder | 'start', ...args: unknown[]];

export interface Reply {
  value?: unknown;
  /** The code `internal` means that the instance is beyond use. */
  error?: [code: AvifErrorCode, message: string, offset?: number | undefined];
}

export function serve(
  reply: (reply: Reply, transfer: ArrayBuffer[]) => void,
): (request: Request) => void {
  let decoder: Decoder | undefined;
  let queue = Promise.resolve();

  async function answer([method, ...args]: Request): Promise<void> {
    try {
      let value;
      if (method === 'start') decoder = await createDecoder(args[0] as Code);
      else value = await (decoder![method] as (...args: unknown[]) => unknown)(...args);
      reply({ value }, buffersOf(value));
    } catch (thrown) {
      if (thrown instanceof AvifError) {
        reply({ error: [thrown.code, thrown.message, thrown.offset] }, []);
      } else {
        decoder = undefined;
        reply({ error: ['internal', `the decoder crashed: ${describe(thrown)}`] }, []);
      }
    }
  }

  return (request) => {
    queue = queue.then(() => answer(request));
  };
}

/** Every array in an answer is a fresh copy, so its buffer can be given away. */
function buffersOf(value: unknown): ArrayBuffer[] {
  const result = (value as Answer | undefined)?.result;
  const fields: unknown[] = result ? Object.values(result) : [value];
  return fields.filter((field) => ArrayBuffer.isView(field)).map((v) => v.buffer as ArrayBuffer);
}
