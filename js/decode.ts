import { selectsPart, validateOptions } from './options.js';
import { Session } from './session.js';
import { Appetite } from './sources/download.js';
import type { Decoded, DecodeOptions, Format, Source } from './types.js';
import { TaskKind } from './wasm/protocol.js';

/** Decodes one picture: by default the finished primary image, or a sequence's first frame. */
export async function decode<F extends Format = 'rgba8'>(
  source: Source,
  options: DecodeOptions<F> = {},
): Promise<Decoded<F>> {
  validateOptions(options);
  const appetite = selectsPart(options) ? Appetite.Part : Appetite.Whole;
  const session = new Session(source, options, appetite);
  try {
    return await session.once(TaskKind.Picture, options);
  } finally {
    session.close();
  }
}
