import { platform } from '#platform';
import { AvifError, describe } from '../errors.js';
import type { WasmSource } from '../types.js';
import { isUrl } from '../validate.js';

const modules = new Map<string, Promise<WebAssembly.Module>>();
const modulesOfBytes = new WeakMap<object, Promise<WebAssembly.Module>>();

/**
 * Compiles one of our modules, once. A failure is not remembered, so the next call tries again.
 * `locate` gives its source; `expectedExport` tells the module from any other.
 */
export async function loadModule(
  locate: () => WasmSource,
  expectedExport: string,
): Promise<WebAssembly.Module> {
  let name = 'the WebAssembly module';
  try {
    const source = locate();
    if (isUrl(source)) name = String(source);
    const module = await compileOnce(source);
    if (!WebAssembly.Module.exports(module).some((entry) => entry.name === expectedExport)) {
      throw new Error('it is not the right module');
    }
    return module;
  } catch (error) {
    modules.delete(name);
    throw new AvifError(
      'load',
      `could not load ${name} (${describe(error)}); configure() can say where it is`,
    );
  }
}

function compileOnce(source: WasmSource): WebAssembly.Module | Promise<WebAssembly.Module> {
  if (source instanceof WebAssembly.Module) return source;
  if (isUrl(source)) {
    const url = String(source);
    if (!modules.has(url)) modules.set(url, compileUrl(url));
    return modules.get(url)!;
  }
  if (!modulesOfBytes.has(source)) modulesOfBytes.set(source, WebAssembly.compile(source));
  return modulesOfBytes.get(source)!;
}

async function compileUrl(url: string): Promise<WebAssembly.Module> {
  const local = platform.readFile?.(url);
  if (local) return WebAssembly.compile(await local);

  const response = await fetch(url, { credentials: 'same-origin' });
  if (!response.ok) throw new Error(`HTTP ${response.status}`);
  // Streaming insists on the right media type, which many servers do not send.
  const canStream =
    typeof WebAssembly.compileStreaming === 'function' &&
    response.headers.get('content-type') === 'application/wasm';
  return canStream
    ? WebAssembly.compileStreaming(response)
    : WebAssembly.compile(await response.arrayBuffer());
}
