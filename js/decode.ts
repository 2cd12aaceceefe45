import { onlyPictureOf } from './formats/call.js';
import { selectsPart, validateOptions } from './options.js';
import { selectSource } from './session/select-source.js';
import { Session } from './session/session.js';
import { PrefetchMode } from './sources/download.js';
import type { Decoded, DecodeOptions, FrameInfo, OutputFormat, Source } from './types.js';

/** Decodes one picture: by default the finished primary image, or a sequence's first frame. */
export async function decode<F extends OutputFormat = 'rgba8'>(
  source: Source,
  options: DecodeOptions<F> = {},
): Promise<Decoded<F> & FrameInfo> {
  validateOptions(options);
  const prefetchMode = selectsPart(options) ? PrefetchMode.Part : PrefetchMode.Whole;
  const session = new Session(selectSource(source, options), options, prefetchMode);
  return onlyPictureOf(session, options);
}
