// Reads the body of a request or a response, or any stream of bytes.

import { AvifError, ignore } from '../errors.js';
import { isBytes, wrongArgument } from '../validate.js';
import { toBytes } from './memory.js';

/** A body, a piece at a time. @local */
export interface Body {
  next(): Promise<Uint8Array | undefined>;
  cancel(): void;
}

export function statusError({ status }: Response, name: string): AvifError {
  return new AvifError('network', `${name} has HTTP status ${status}`);
}

/** The length of the body as it will be read, unless a compression is hidden from us. */
export function contentLength({ headers }: Request | Response): number | undefined {
  return (!headers.get('content-encoding') && Number(headers.get('content-length'))) || undefined;
}

export function responseBody(response: Request | Response): Body {
  if (response.body?.getReader) return streamBody(response.body);
  // Before Firefox 65, a body comes whole or not at all.
  let unread = true;
  return {
    async next() {
      if (!unread) return undefined;
      unread = false;
      return new Uint8Array(await response.arrayBuffer());
    },
    cancel: ignore,
  };
}

export function streamBody(stream: ReadableStream<unknown>): Body {
  const reader = stream.getReader();
  return {
    next: () => reader.read().then(bytesOf),
    cancel: () => void reader.cancel().catch(ignore),
  };
}

export function bytesOf({
  done,
  value,
}: {
  done?: boolean;
  value?: unknown;
}): Uint8Array | undefined {
  if (done) return undefined;
  if (!isBytes(value)) throw wrongArgument("the stream's chunks", 'bytes', value);
  return toBytes(value);
}
