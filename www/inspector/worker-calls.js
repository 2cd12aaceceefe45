// Calls to a worker's functions, from both ends.

/** @typedef {Record<string, (...args: any[]) => any>} Functions */

/** Bitmaps are handed over, since they can be large. @param {unknown[]} values */
const bitmapsIn = (values) => values.filter((value) => value instanceof ImageBitmap);

/**
 * Starts a worker that offers `Offered` through `serve`. Calls that are open when it stops never end.
 * @template {Functions} Offered
 * @param {string} script beside this file
 */
export function startWorker(script) {
  const worker = new Worker(new URL(script, import.meta.url), { type: 'module' });
  /** @type {Map<number, { resolve(value: any): void, reject(error: Error): void }>} */
  const open = new Map();
  let lastId = 0;
  worker.onerror = () => {
    for (const { reject } of open.values()) reject(new Error(`${script} could not be run`));
  };
  worker.onmessage = ({ data: { id, result, failure } }) => {
    if (failure) open.get(id)?.reject(new Error(failure));
    else open.get(id)?.resolve(result);
    open.delete(id);
  };
  return {
    /** @type {<Name extends keyof Offered>(name: Name, ...args: Parameters<Offered[Name]>) => Promise<Awaited<ReturnType<Offered[Name]>>>} */
    call: (name, ...args) =>
      new Promise((resolve, reject) => {
        open.set(++lastId, { resolve, reject });
        worker.postMessage({ id: lastId, name, args }, bitmapsIn(args));
      }),
    stop: () => worker.terminate(),
  };
}

/** @param {Functions} functions */
export function serve(functions) {
  onmessage = async ({ data: { id, name, args } }) => {
    try {
      const result = await functions[name](...args);
      postMessage({ id, result }, { transfer: bitmapsIn(Object.values(result ?? {})) });
    } catch (error) {
      postMessage({ id, failure: error instanceof Error ? error.message : String(error) });
    }
  };
}
