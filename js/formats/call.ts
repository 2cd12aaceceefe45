// The formats that the engine does not make itself. Each is made on the calling thread, in short
// steps, from one that it does. So their code is no part of the worker or of the polyfill.

import type { PictureResult, TaskKind } from '../engine/messages.js';
import type { CallOptions } from '../options.js';
import type { Call } from '../session/call.js';
import type { Conversion, Session } from '../session/session.js';
import type { Format } from '../types.js';
import { toHalfFloats } from './half-floats.js';
import { loadJpegModule, toJpeg } from './jpeg.js';
import { toDeepPng, withSourceColor } from './png.js';

/** A call whose pictures have the format of `options`. */
export function callIn<Result>(
  session: Session,
  kind: TaskKind,
  options: CallOptions,
): Call<Result> {
  const [format, convert] = recipeFor(options) ?? [];
  if (!convert) return session.call(kind, options);
  const isFile = options.format === 'png' || options.format === 'jpeg';
  const conversion: Conversion = {
    describesColor: isFile && options.colorSpace === 'source',
    async convert(picture, pause) {
      const data = await convert(picture, pause);
      delete picture.color;
      return Object.assign(picture, { data }, options.format === 'jpeg' && { hasAlpha: false });
    },
  };
  // The options may be inherited, or be getters.
  return session.call(kind, Object.create(options, { format: { value: format } }) as CallOptions, {
    conversion,
  });
}

/** The picture of a session that serves nothing else, and so is closed. */
export async function onlyPictureOf<Result>(
  session: Session,
  options: CallOptions,
): Promise<Result> {
  try {
    return await callIn<Result>(session, 'picture', options).only();
  } finally {
    session.close();
  }
}

type Convert = (picture: PictureResult, pause: () => Promise<void>) => Promise<Blob | Uint16Array>;

/** The format to ask the engine for, and what to do with that. */
function recipeFor(options: CallOptions): [Format | 'png', Convert] | undefined {
  const { format, depth, colorSpace } = options;
  if (format === 'rgbaHalf') return ['rgbaFloat', toHalfFloats];
  if (format === 'jpeg') {
    const module = loadJpegModule();
    return ['rgba8', async (picture, pause) => toJpeg(await module, picture, options, pause)];
  }
  if (format !== 'png') return undefined;
  if (depth === 16) {
    return [
      'rgba16',
      async (picture, pause) => withSourceColor(await toDeepPng(picture, pause), picture),
    ];
  }
  if (colorSpace !== 'source') return undefined;
  return ['png', (picture) => Promise.resolve(withSourceColor(picture.data as Blob, picture))];
}
