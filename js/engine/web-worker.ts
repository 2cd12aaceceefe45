import { ignore } from '../errors.js';
import { serve, type Request } from './serve.js';

const answer = serve((reply, transfer) => (self as unknown as Worker).postMessage(reply, transfer));
self.onmessage = ({ data }: MessageEvent<Request>) => {
  // The page may not have been listening before its first message.
  if (data[0] === 'ping') holdLock();
  answer(data);
};
self.onmessageerror = () => {
  throw new Error('a message could not be read');
};

/** The lock is held for life, so that the page can tell when the worker has gone. */
function holdLock(): void {
  const lock = `avifill ${Math.random()}`;
  (navigator as Partial<Navigator>).locks
    ?.request(lock, () => new Promise(() => self.postMessage(lock)))
    .catch(ignore);
}
