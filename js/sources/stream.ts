import { AvifError, ignore } from '../errors.js';
import { isBytes, wrongArgument } from '../validate.js';
import { toBytes } from './memory.js';
import type { ByteSource } from './source.js';

/** A body, a piece at a time. @local */
export interface Body {
  next(): Promise<Uint8Array | undefined>;
  cancel(): void;
}

export function streamSource(stream: ReadableStream<Uint8Array>): ByteSource {
  if (stream.locked) throw new AvifError('argument', 'the stream is locked to another reader');
  return bodySource(streamBody(stream));
}

export function messageSource(message: Request | Response): ByteSource {
  const kind = 'ok' in message ? 'response' : 'request';
  if ('ok' in message && !message.ok) throw statusError(message, message.url || 'the response');
  if (message.bodyUsed || message.body?.locked) {
    throw new AvifError('argument', `the ${kind}'s body has already been used`);
  }
  // A request is never sent: on a server, its URL is a stranger's choice.
  if (kind === 'request' && message.body === null) {
    throw new AvifError('argument', 'the request has no body');
  }
  const source = bodySource(responseBody(message));
  source.claimedLength = contentLength(message);
  return source;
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

function streamBody(stream: ReadableStream<unknown>): Body {
  const reader = stream.getReader();
  return {
    next: () => reader.read().then(bytesOf),
    cancel: () => void reader.cancel().catch(ignore),
  };
}

export function iterableSource(iterable: AsyncIterable<unknown>): ByteSource {
  const iterator = iterable[Symbol.asyncIterator]();
  return bodySource({
    // A generator may fill the same buffer again.
    next: async () => bytesOf(await iterator.next())?.slice(),
    cancel: () =>
      void Promise.resolve()
        .then(() => iterator.return?.())
        .catch(ignore),
  });
}

function bytesOf({ done, value }: { done?: boolean; value?: unknown }): Uint8Array | undefined {
  if (done) return undefined;
  if (!isBytes(value)) throw wrongArgument("the stream's chunks", 'bytes', value);
  return toBytes(value);
}

function bodySource(body: Body): ByteSource {
  let position = 0;
  const source: ByteSource = {
    seekable: false,
    oneShot: true,
    open: () => ({
      async read() {
        const offset = position;
        const bytes = await body.next();
        if (bytes) position += bytes.length;
        else source.length = position;
        return bytes && { offset, bytes };
      },
      cancel: ignore,
    }),
    close: () => body.cancel(),
  };
  return source;
}
