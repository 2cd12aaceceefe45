import { AvifError, ignore } from '../errors.js';
import { blobSource } from './blob.js';
import {
  bytesOf,
  contentLength,
  responseBody,
  statusError,
  streamBody,
  type Body,
} from './body.js';
import type { ByteSource } from './source.js';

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

function bodySource(body: Body): ByteSource {
  let position = 0;
  const source: ByteSource = {
    seekable: false,
    oneShot: true,
    fromCopy: (copy) => blobSource(new Blob(copy)),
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
