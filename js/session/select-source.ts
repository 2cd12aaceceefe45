import { platform } from '#platform';
import type { OpenOptions, Source } from '../types.js';
import { hasMethod, isBytes, isUrl, wrongArgument } from '../validate.js';
import { blobSource } from '../sources/blob.js';
import { HttpSource } from '../sources/http.js';
import { bytesSource } from '../sources/memory.js';
import type { ByteSource } from '../sources/source.js';
import { iterableSource, messageSource, streamSource } from '../sources/stream.js';

export function selectSource(source: Source, options: OpenOptions): ByteSource {
  if (isBytes(source)) return bytesSource(source);
  if (isUrl(source) && source !== '') {
    const name = String(source);
    return (options.fetch ? undefined : platform.openFile?.(name)) ?? new HttpSource(name, options);
  }
  if (hasMethod(source, 'getReader')) return streamSource(source as ReadableStream<Uint8Array>);
  if ('bodyUsed' in Object(source)) return messageSource(source as Request | Response);
  if (hasMethod(source, 'slice') && 'size' in Object(source)) return blobSource(source as Blob);
  const adapted = platform.adapt?.(source);
  if (adapted) return adapted;
  if (hasMethod(source, Symbol.asyncIterator))
    return iterableSource(source as AsyncIterable<unknown>);
  throw wrongArgument('source', 'bytes, a Blob, a Response, a ReadableStream or a URL', source);
}
