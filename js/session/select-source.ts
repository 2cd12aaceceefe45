import { platform } from '#platform';
import type { OpenOptions, Source } from '../types.js';
import { hasMethod, isBytes, isUrl, wrongArgument } from '../validate.js';
import { HttpSource } from '../sources/http.js';
import { blobSource, bytesSource } from '../sources/memory.js';
import type { ByteSource } from '../sources/source.js';
import { messageSource, streamSource } from '../sources/stream.js';

export function selectSource(source: Source, options: OpenOptions): ByteSource {
  if (isBytes(source)) return bytesSource(source);
  if (isUrl(source) && source !== '') {
    const name = String(source);
    return (options.fetch ? undefined : platform.openFile?.(name)) ?? new HttpSource(name, options);
  }
  if (hasMethod(source, 'getReader')) return streamSource(source as ReadableStream<Uint8Array>);
  if ('bodyUsed' in Object(source)) return messageSource(source as Request | Response);
  if (hasMethod(source, 'slice') && 'size' in Object(source)) return blobSource(source as Blob);
  throw wrongArgument('source', 'bytes, a Blob, a Response, a ReadableStream or a URL', source);
}
