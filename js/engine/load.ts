import { platform } from '#platform';
import { AvifError, describe } from '../errors.js';
import type { WasmSource } from '../types.js';
import { isUrl } from '../validate.js';
import { followDownload } from './arrival.js';
import type { Code } from './instance.js';

/** @local */
export interface ModuleSpec {
  locate(): WasmSource;
  /** An export that tells the module from any other. */
  signature: string;
}

const adopted = new Map<string, Promise<Response | undefined>>();
const downloads = new Map<string, Promise<BufferSource>>();
const modules = new Map<string, Promise<WebAssembly.Module>>();
const modulesOfBytes = new WeakMap<object, Promise<WebAssembly.Module>>();

/** Compiles one of our modules, once. */
export function loadModule(spec: ModuleSpec): Promise<WebAssembly.Module> {
  return load(spec, async (source) => {
    const module = await compile(source);
    const exports = WebAssembly.Module.exports(module);
    if (exports.some(({ name }) => name === spec.signature)) return module;
    throw new Error('it is not the right module');
  });
}

/** Leaves the compiling to a worker, for browsers that cannot send one a compiled module. */
export function loadUncompiled(spec: ModuleSpec): Promise<Code> {
  return load<Code>(spec, (source) =>
    isUrl(source)
      ? once(downloads, String(source), async (url) => (await get(url)).arrayBuffer())
      : source,
  );
}

/** A failure is not remembered, so the next call tries again. */
async function load<T>(spec: ModuleSpec, read: (source: WasmSource) => T | Promise<T>): Promise<T> {
  let name = 'the WebAssembly module';
  try {
    const source = spec.locate();
    if (isUrl(source)) name = String(source);
    return await read(source);
  } catch (error) {
    downloads.delete(name);
    modules.delete(name);
    const advice = 'configure() can say where it is, and avifill/inline needs no files';
    throw new AvifError('load', `could not load ${name} (${describe(error)}); ${advice}`);
  }
}

function compile(source: WasmSource): WebAssembly.Module | Promise<WebAssembly.Module> {
  if (source instanceof WebAssembly.Module) return source;
  if (isUrl(source)) return once(modules, String(source), compileUrl);
  return once(modulesOfBytes, source, () => WebAssembly.compile(source as BufferSource));
}

async function compileUrl(url: string): Promise<WebAssembly.Module> {
  const bytes = downloads.get(url) ?? platform.readFile?.(url);
  if (bytes) return WebAssembly.compile(await bytes);

  const response = await get(url);
  // Streaming insists on the right media type, which many servers do not send.
  const canStream =
    typeof WebAssembly.compileStreaming === 'function' &&
    response.headers.get('content-type') === 'application/wasm';
  return canStream
    ? WebAssembly.compileStreaming(response)
    : WebAssembly.compile(await response.arrayBuffer());
}

/** Takes over a request that the script tag made before this code had arrived. */
export function adoptRequest(url: string, response: Promise<Response | undefined>): void {
  adopted.set(url, response);
}

async function get(url: string): Promise<Response> {
  const early = adopted.get(url);
  adopted.delete(url);
  const response = (early && (await early)) ?? (await fetch(url, { credentials: 'same-origin' }));
  if (!response.ok) throw new Error(`HTTP ${response.status}`);
  followDownload(response);
  return response;
}

function once<Key, Value>(
  cache: { get(key: Key): Value | undefined; set(key: Key, value: Value): unknown },
  key: Key,
  make: (key: Key) => Value,
): Value {
  const value = cache.get(key) ?? make(key);
  cache.set(key, value);
  return value;
}
