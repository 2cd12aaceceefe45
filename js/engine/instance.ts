// Makes independent instances of our modules, each with its own copy of wasm-bindgen's glue.

import type { CoreError } from '#bindings/decoder';
import { AvifError } from '../errors.js';

/** A module, compiled or not. */
export type Code = WebAssembly.Module | BufferSource;

/** The default export of `#bindings/*`. The build makes it from wasm-bindgen's output. */
export type GlueFactory<Bindings> = (
  textDecoder: new () => { decode(bytes?: Uint8Array): string },
) => Omit<Bindings, 'default'> & { __wbg_set_wasm(exports: WebAssembly.Exports): void };

export interface Instance<Bindings> {
  bindings: Omit<Bindings, 'default'>;
  memory: WebAssembly.Memory;
}

/** Few enough arguments for any engine's stack. */
const MAX_ARGUMENTS = 8192;

/** Edge 16 to 18 lack `TextDecoder`. Our modules give only valid UTF-8, which this can decode. */
class Utf8Decoder {
  decode(bytes: Uint8Array = new Uint8Array(0)): string {
    let text = '';
    for (let start = 0; start < bytes.length; start += MAX_ARGUMENTS) {
      text += String.fromCharCode(...bytes.subarray(start, start + MAX_ARGUMENTS));
    }
    return text.replace(/[\x80-\xff]+/g, (run) =>
      decodeURIComponent(run.replace(/./g, (byte) => `%${byte.charCodeAt(0).toString(16)}`)),
    );
  }
}

export async function instantiate<Bindings>(
  code: Code,
  createGlue: GlueFactory<Bindings>,
): Promise<Instance<Bindings>> {
  const module = code instanceof WebAssembly.Module ? code : await WebAssembly.compile(code);
  const glue = createGlue(typeof TextDecoder === 'function' ? TextDecoder : Utf8Decoder);
  const imports = { './avifill_bg.js': glue as WebAssembly.ModuleImports };
  const { exports } = await WebAssembly.instantiate(module, imports);
  glue.__wbg_set_wasm(exports);
  (exports.__wbindgen_start as (() => void) | undefined)?.();
  return { bindings: glue, memory: exports.memory as WebAssembly.Memory };
}

/** The error behind what a module has thrown, unless that was a trap or another bug. */
export function asAvifError(thrown: unknown): AvifError | undefined {
  if (thrown instanceof AvifError) return thrown;
  const { code, message, offset } = Object(thrown) as CoreError;
  return thrown instanceof Error && 'offset' in thrown && code !== 'small-decoder'
    ? new AvifError(code, message, offset)
    : undefined;
}

/** Whether the small decoder has thrown this because it cannot go on. */
export function asksForCompleteDecoder(thrown: unknown): boolean {
  return (Object(thrown) as CoreError).code === 'small-decoder';
}
