import { setTimeout as sleep } from 'node:timers/promises';

/**
 * Waits for a condition. The deadline is there only to turn a hang into a failure.
 * @param {() => unknown} condition
 */
export async function until(condition) {
  const deadline = Date.now() + Number(process.env.BROWSER_PATIENCE_MS ?? 120_000);
  while (!(await condition())) {
    if (Date.now() > deadline) throw new Error(`never came true: ${condition}`);
    await sleep(5);
  }
}

/**
 * @template T
 * @param {AsyncIterable<T>} iterable
 */
export async function collect(iterable) {
  const values = [];
  for await (const value of iterable) values.push(value);
  return values;
}

/**
 * A stream of `bytes`, cut where `nextLength` says.
 * @param {Uint8Array} bytes
 * @param {() => number} nextLength
 */
export function streamOf(bytes, nextLength) {
  let position = 0;
  return new ReadableStream({
    pull(controller) {
      if (position >= bytes.length) return controller.close();
      controller.enqueue(bytes.subarray(position, (position += nextLength())));
    },
  });
}

/**
 * Like `streamOf`, but each piece takes several turns of the event loop to come. A decoder on this
 * thread gives up a turn now and then, and still keeps up with the pieces.
 * @param {Uint8Array} bytes
 * @param {() => number} nextLength
 */
export function trickleOf(bytes, nextLength) {
  let position = 0;
  return new ReadableStream({
    async pull(controller) {
      for (let turn = 0; turn < 6; turn++) await new Promise((resume) => setImmediate(resume));
      if (position >= bytes.length) return controller.close();
      controller.enqueue(bytes.subarray(position, (position += nextLength())));
    },
  });
}
