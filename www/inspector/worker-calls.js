// Calls to a worker's functions, from both ends.

/** @typedef {Record<string, (...args: any[]) => any>} Functions */

/**
 * Bitmaps and typed arrays are handed over, since they can be large. The sender loses them.
 * They are looked for in the fields of fields, and no deeper, since a report has a million.
 * @param {any} value
 * @returns {Transferable[]}
 */
function largePartsOf(value, depth = 2) {
  if (value instanceof ImageBitmap) return [value];
  if (ArrayBuffer.isView(value)) return [/** @type {ArrayBuffer} */ (value.buffer)];
  const isPlain = Array.isArray(value) || value?.constructor === Object;
  if (!isPlain || depth === 0) return [];
  return [...new Set(Object.values(value).flatMap((part) => largePartsOf(part, depth - 1)))];
}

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
  /** @type {Error | undefined} */
  let breakdown;
  worker.onerror = () => {
    breakdown = new Error(`${script} could not be run`);
    for (const { reject } of open.values()) reject(breakdown);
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
        if (breakdown) throw breakdown;
        open.set(++lastId, { resolve, reject });
        worker.postMessage({ id: lastId, name, args }, largePartsOf(args));
      }),
    stop: () => worker.terminate(),
  };
}

/** @param {Functions} functions */
export function serve(functions) {
  onmessage = async ({ data: { id, name, args } }) => {
    try {
      const result = await functions[name](...args);
      postMessage({ id, result }, { transfer: largePartsOf(result) });
    } catch (error) {
      postMessage({ id, failure: error instanceof Error ? error.message : String(error) });
    }
  };
}
