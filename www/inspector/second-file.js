// The file that a comparison is with, and its counterpart of whatever the first one shows.

import { AvifError, open } from 'avifill';
import { h } from './dom.js';
import { pictureWorker } from './pictures.js';
import { reportOn } from './report.js';
import { costOf, optionsFor, viewsOf } from './views.js';

/** @typedef {import('./views.js').View} View */
/** @typedef {import('./views.js').Options} Options */
/** @typedef {{ name: string, picture: import('./pictures.js').Picture, cost: () => ReturnType<typeof costOf> }} Side */
/** Rejects if the file has nothing of the kind. @typedef {(view: View, options: Options) => Promise<Side>} Counterpart */

/**
 * AVIF goes through avifill, so that both pictures get the same colour handling.
 * @type {(source: File, signal: AbortSignal) => Promise<Counterpart>}
 */
export async function openSecond(source, signal) {
  try {
    return await openAvif(source, signal);
  } catch (error) {
    if (!(error instanceof AvifError) || error.code !== 'not-avif') throw error;
    return openOther(source);
  }
}

/** @param {View} view */
const lacking = ({ label }) => new Error(`it has nothing to set beside “${label}”`);

/** @type {typeof openSecond} */
async function openAvif(source, signal) {
  const file = await open(source, { signal });
  signal.addEventListener('abort', () => file.close());
  const [{ info }, report] = [file, await reportOn(source, signal)];
  const views = [...viewsOf(info).values()];
  return async (wanted, { frame, layer, headroom }) => {
    const alike = views.filter(
      (it) => it.plane === wanted.plane && it.role === wanted.role && it.isTrack === wanted.isTrack,
    );
    const view = alike.find(({ item }) => item === wanted.item) ?? alike[0];
    if (!view) throw lacking(wanted);
    // A still stands beside every frame, and a finished picture beside every layer.
    const moment = {
      frame: info.frameCount > 1 ? frame : undefined,
      layer:
        layer !== undefined && layer < info.layerCount && info.layerCount > 1 ? layer : undefined,
    };
    if ((moment.frame ?? 0) >= info.frameCount) throw new Error(`it has no frame ${frame}`);
    const options = optionsFor(view, moment, headroom);
    const decoded = await file.decode({ ...options, signal });
    const picture = await pictureWorker.call('fromDecoded', decoded, view.plane, options.headroom);
    return { name: source.name, picture, cost: () => costOf(report, info, view, options) };
  };
}

/** @type {(source: File) => Promise<Counterpart>} */
async function openOther(source) {
  const image = h('img', { src: URL.createObjectURL(source) });
  try {
    await image.decode();
  } catch {
    throw new Error('this browser does not decode it');
  } finally {
    URL.revokeObjectURL(image.src);
  }
  const cost = { bytes: source.size, pixels: image.naturalWidth * image.naturalHeight, part: '' };
  return async (view, { headroom }) => {
    if (view.plane || view.item !== undefined) throw lacking(view);
    const bitmap = await createImageBitmap(image);
    const picture = await pictureWorker.call('fromBitmap', bitmap, headroom);
    return { name: source.name, picture, cost: () => cost };
  };
}
