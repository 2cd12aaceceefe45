// Which build to load, and from where. Bundlers recognise `new URL('…', import.meta.url)`, but
// only when it is spelled out like that.

import { platform } from '#platform';
import decoderCopy from 'embedded:decoder';
import iccCopy from 'embedded:icc';
import { hasSimd } from '../decoder-choice.js';
import { settings } from '../settings.js';
import { isUrl } from '../validate.js';
import type { ModuleSpec } from './load.js';

/** An engine starts with the small decoder, and adds the complete one when a file needs it. */
export type DecoderSize = 'small' | 'complete';

const DECODER_NAME = /avifill\.(small\.)?(simd|baseline)\.wasm/;

const usesSimd = (): boolean => settings.simd !== false && hasSimd();

export const DECODERS: Record<DecoderSize, ModuleSpec> = {
  // A configured decoder takes this place, whatever its size. If it is complete, no other is needed.
  small: {
    locate: () =>
      settings.wasm ??
      platform.locate(
        () =>
          usesSimd()
            ? new URL('./avifill.small.simd.wasm', import.meta.url)
            : new URL('./avifill.small.baseline.wasm', import.meta.url),
        decoderCopy,
      ),
    signature: 'task_step',
  },
  complete: {
    locate: () =>
      besideDecoder('avifill.$2.wasm') ??
      platform.locate(
        () =>
          usesSimd()
            ? new URL('./avifill.simd.wasm', import.meta.url)
            : new URL('./avifill.baseline.wasm', import.meta.url),
        decoderCopy,
      ),
    signature: 'task_step',
  },
};

export const ICC: ModuleSpec = {
  locate: () =>
    settings.iccWasm ??
    besideDecoder('avifill.icc.wasm') ??
    platform.locate(() => new URL('./avifill.icc.wasm', import.meta.url), iccCopy),
  signature: 'buildIccLut',
};

/** The decoder to start with, unless that depends on the file. */
export function settledDecoderSize(): DecoderSize | undefined {
  if (settings.wasm) return 'small';
  // Read from a disk, the complete decoder costs no more than the small one.
  return platform.readFile || completeDecoder ? 'complete' : undefined;
}

let completeDecoder: Promise<unknown> | undefined;

/** While the complete decoder is here or on its way, the small one would only add to the download. */
export function noteCompleteDecoder(download: Promise<unknown> | undefined): void {
  completeDecoder = download;
  download?.catch(() => {
    if (completeDecoder === download) completeDecoder = undefined;
  });
}

/** Whoever serves a decoder under its own name has most likely copied its neighbours too. */
export function besideDecoder(name: string): string | undefined {
  const decoder = isUrl(settings.wasm) ? String(settings.wasm) : '';
  return DECODER_NAME.test(decoder) ? decoder.replace(DECODER_NAME, name) : undefined;
}
