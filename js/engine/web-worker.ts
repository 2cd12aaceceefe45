import { ignore } from '../errors.js';
import { serve, type Request } from './serve.js';

const answer = serve((reply, transfer) => (self as unknown as Worker).postMessage(reply, transfer));
self.onmessage = ({ data }: MessageEvent<Request>) => answer(data);
self.onmessageerror = () => {
  throw new Error('a message could not be read');
};

// Before its first message, the page may not be listening yet.
self.addEventListener('message', holdLock, { once: true });

/** For life, so that the page can tell when the worker has gone. */
function holdLock(): void {
  const lock = `avifill ${Math.random()}`;
  (navigator as Partial<Navigator>).locks
    ?.request(lock, () => new Promise(() => self.postMessage(lock)))
    .catch(ignore);
}
