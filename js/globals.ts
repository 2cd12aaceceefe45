// The DOM's types where a program has them, so that ours also compile where it does not.

type Global<Name extends string, Otherwise = never> =
  typeof globalThis extends Record<Name, { prototype: infer Instance }> ? Instance : Otherwise;

export type Bitmap = Global<'ImageBitmap', { width: number; height: number; close(): void }>;

export type Canvas = Global<'HTMLCanvasElement'> | Global<'OffscreenCanvas'>;

/** What `new ImageData` takes, which depends on the version of TypeScript. */
export type ClampedBytes = Global<'ImageData', { data: Uint8ClampedArray }>['data'];

export type WasmModule = typeof globalThis extends {
  WebAssembly: { Module: { prototype: infer Module } };
}
  ? Module
  : object;
