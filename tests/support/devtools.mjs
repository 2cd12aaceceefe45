// The DevTools protocol over a pipe, in the dialect that Chromium 69 already spoke.

/**
 * Returns a function that calls a method on the browser's page. Its events go to `events`.
 * @param {import('node:child_process').ChildProcess} child
 * @param {import('node:events').EventEmitter} events
 * @returns {Promise<(method: string, params?: object) => Promise<any>>}
 */
export async function connectDevTools(child, events) {
  const input = /** @type {import('node:stream').Writable} */ (child.stdio[3]);
  const output = /** @type {import('node:stream').Readable} */ (child.stdio[4]);
  /** @type {Map<number, (message: any) => void>} */
  const waiting = new Map();
  let lastId = 0;
  let unfinished = '';

  /** @param {string} text */
  function receive(text) {
    const message = JSON.parse(text);
    if (message.method === 'Target.receivedMessageFromTarget') receive(message.params.message);
    else if (message.method) events.emit(message.method, message.params);
    else waiting.get(message.id)?.(message);
  }
  output.setEncoding('utf8').on('data', (text) => {
    const messages = (unfinished + text).split('\0');
    unfinished = messages.pop() ?? '';
    messages.forEach(receive);
  });

  /** @type {(deliver: (text: string) => unknown, method: string, params?: object) => Promise<any>} */
  const call = (deliver, method, params = {}) =>
    new Promise((resolve, reject) => {
      waiting.set(++lastId, ({ result, error }) => {
        if (error) reject(new Error(`${method}: ${error.message}`));
        else resolve(result);
      });
      deliver(JSON.stringify({ id: lastId, method, params }));
    });
  /** @type {(method: string, params?: object) => Promise<any>} */
  const callBrowser = (method, params) => call((text) => input.write(`${text}\0`), method, params);

  const { targetInfos } = await callBrowser('Target.getTargets');
  const { targetId } = targetInfos.find((/** @type {any} */ { type }) => type === 'page');
  const { sessionId } = await callBrowser('Target.attachToTarget', { targetId });
  return (method, params) =>
    call(
      (message) => callBrowser('Target.sendMessageToTarget', { sessionId, message }),
      method,
      params,
    );
}
