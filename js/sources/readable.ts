import type { Readable } from 'node:stream';
import { ignore } from '../errors.js';
import { hasMethod } from '../validate.js';
import type { ByteSource } from './source.js';
import { iterableSource } from './stream.js';

/** A Node `Readable`, if that is what this is. Like a web stream, it is cancelled after use. */
export function readableSource(source: unknown): ByteSource | undefined {
  if (!hasMethod(source, 'iterator') || !hasMethod(source, 'resume')) return undefined;
  const stream = source as Readable & { method?: unknown };
  // It may fail while its call waits for a turn. Reading then reports that.
  stream.on('error', ignore);
  const chunks = stream.iterator({ destroyOnReturn: false });
  // A server still has to answer its request, so the rest of that is only discarded.
  const isRequest = typeof stream.method === 'string';
  return Object.assign(iterableSource(chunks), {
    close() {
      if (isRequest) void chunks.return?.().then(() => stream.resume(), ignore);
      else stream.destroy();
    },
  });
}
