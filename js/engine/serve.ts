// The far side of an engine: answers requests one at a time, in order. It is the same code in a
// worker and on the calling thread.

import { describe } from '../errors.js';
import { createDecoder, type Decoder } from './decoder.js';
import { asAvifError } from './instance.js';
import { buffersOf, type Reply } from './messages.js';

export type Request = [method: keyof Decoder, ...args: unknown[]];

export function serve(
  reply: (reply: Reply, transfer: Transferable[]) => void,
): (request: Request) => void {
  let decoder: Decoder | undefined = createDecoder();
  let queue = Promise.resolve();

  async function answer([method, ...args]: Request): Promise<void> {
    try {
      const value = await (decoder![method] as (...args: unknown[]) => unknown)(...args);
      // Every array and bitmap in an answer is a fresh copy, so it can be given away.
      reply({ value }, buffersOf(value));
    } catch (thrown) {
      const error = asAvifError(thrown);
      if (error) {
        reply({ error: [error.code, error.message, error.offset] }, []);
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
