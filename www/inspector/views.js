// What can be shown of a file: the menu's entries, how each is decoded, and what it costs in bytes.

import { partsOf } from './coded-parts.js';
import { sentence } from './dom.js';
import { lineageOf, mainOf } from './geometry.js';

/** @typedef {import('avifill').AvifInfo} AvifInfo */
/** @typedef {import('avifill/inspect').Report} Report */
/**
 * `role` is that of the item or track. For a cell, it is that of its grid.
 * @typedef {{ label: string, plane?: 'y' | 'u' | 'v' | 'alpha', item?: number, isTrack?: boolean, role?: string }} View
 */
/** @typedef {{ frame?: number, layer?: number }} Moment */
/** @typedef {ReturnType<typeof optionsFor>} Options */

/** These hold numbers and not light, so no headroom applies to them. */
const DATA_ROLES = ['gainMap', 'depth', 'alpha', 'auxiliary'];

/** @param {AvifInfo} info */
export function viewsOf({ chroma, hasAlpha, items, tracks }) {
  /** @type {Map<string, View>} */
  const views = new Map([['picture', { label: 'Picture' }]]);
  for (const plane of /** @type {const} */ (['y', 'u', 'v'])) {
    if (plane === 'y' || chroma !== '400')
      views.set(plane, { plane, label: `${plane.toUpperCase()} plane` });
  }
  if (hasAlpha) views.set('alpha', { plane: 'alpha', label: 'Alpha' });
  const named = (/** @type {string} */ role) => sentence(role.replace('gainMap', 'gain map'));
  for (const { id, role } of items
    .filter(({ role }) => !['primary', 'alpha', 'input', 'metadata'].includes(role))
    .slice(0, 64)) {
    views.set(`item ${id}`, { item: id, role, label: `${named(role)} (item ${id})` });
  }
  for (const { id, role } of tracks.filter(({ role }) => role !== 'primary' && role !== 'alpha')) {
    const label = `${named(role)} (track ${id})`;
    views.set(`track ${id}`, { item: id, isTrack: true, role, label });
  }
  return views;
}

/** For an item that the menu does not list. @type {(info: AvifInfo, id: number) => View} */
export function viewOfItem({ items }, id) {
  const find = (/** @type {number | undefined} */ wanted) => items.find((it) => it.id === wanted);
  const item = find(id);
  const { role } = (item?.role === 'input' && find(item.of)) || item || {};
  return { item: id, role, label: `Item ${id}` };
}

/** @param {View} view */
export const takesHeadroom = ({ plane, role = '' }) => !plane && !DATA_ROLES.includes(role);

/** The options that decode a view. @param {View} view @param {Moment} moment @param {number} stops */
export function optionsFor(view, moment, stops) {
  const { item, isTrack, plane } = view;
  const headroom = takesHeadroom(view) ? stops : 0;
  /** @type {Moment & { item?: number }} */
  const choice =
    item === undefined ? moment : { item, frame: isTrack ? (moment.frame ?? 0) : undefined };
  /** @type {import('avifill').Format} */
  const format = plane ? 'planes' : headroom > 0 ? 'rgbaFloat' : 'rgba8';
  return { ...choice, headroom, format };
}

/** @type {(report: Report, info: AvifInfo, view: View) => import('./geometry.js').Chain} */
export function chainOf(report, info, { item, isTrack }) {
  if (isTrack) return report.tracks.filter(({ id }) => id === item);
  return (item === undefined ? mainOf(report, info) : lineageOf(report, item)).chain;
}

/**
 * The bytes that code what a view shows, and its pixels. A finished still costs the whole file. Y, U
 * and V are coded together, so each costs what all three do, over the picture's pixels.
 * @type {(report: Report, info: AvifInfo, view: View, options: Options) => { bytes: number, pixels: number, part: string }}
 */
export function costOf(report, info, view, { frame = 0, layer }) {
  const chain = chainOf(report, info, view);
  const { width = 0, height = 0 } = view.item === undefined ? info : (chain[0] ?? {});
  const isSequence = chain.some((it) => 'samples' in it);
  const names = [
    (view.item !== undefined || view.plane === 'alpha') && view.label.toLowerCase(),
    isSequence && `frame ${frame}`,
    layer !== undefined && `up to layer ${layer}`,
  ];
  const part = names.filter(Boolean).join(', ');
  if (!part) return { bytes: report.size, pixels: width * height, part };

  const sum = (/** @type {number[]} */ sizes) => sizes.reduce((total, size) => total + size, 0);
  /** @param {import('./coded-parts.js').Part} coded */
  function bytesOf({ options }) {
    if (!isSequence) {
      const layers = report.items.find(({ id }) => id === options.item)?.layers ?? [];
      return sum(layers.slice(0, (options.layer ?? Infinity) + 1).map(({ bytes }) => bytes));
    }
    const sizes = report.tracks.find(({ id }) => id === options.item)?.samples.map((it) => it.size);
    // After an edit list, a frame's sample is not known, and the mean stands in for it.
    return sizes?.length === info.frameCount
      ? sizes[frame]
      : Math.round(sum(sizes ?? []) / info.frameCount);
  }
  const kinds = view.plane ? [view.plane === 'alpha'] : [false, true];
  const parts = kinds.flatMap((isAlpha) => partsOf(report, chain, { frame, layer, isAlpha }));
  return { bytes: sum(parts.map(bytesOf)), pixels: width * height, part };
}
