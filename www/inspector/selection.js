// The bytes that the page is pointing at. The tree, the map and the hex view all follow it.

import { count, h } from './dom.js';

/** @typedef {import('avifill/inspect').ByteRange} ByteRange */
/** `reveal` asks the tree to open at the place. @typedef {ByteRange & { reveal?: boolean }} Selection */

/** @type {((selection: Selection) => void)[]} */
const listeners = [];

/** @param {(selection: Selection) => void} listener */
export const onSelect = (listener) => void listeners.push(listener);

/** @param {Selection} selection */
export const select = (selection) => listeners.forEach((listener) => listener(selection));

/** @type {(range: ByteRange, offset: number) => boolean} */
export const holds = (range, offset) =>
  offset >= range.offset && offset < range.offset + range.size;

/**
 * The boxes around a byte, outermost first, and the field that it is in.
 * @param {import('avifill/inspect').Box[]} boxes
 * @param {number} offset
 */
export function locate(boxes, offset) {
  /** @type {import('avifill/inspect').Box[]} */
  const path = [];
  for (let box; (box = (path.at(-1)?.children ?? boxes).find((each) => holds(each, offset)));)
    path.push(box);
  const box = path.at(-1);
  const field =
    box?.offset === offset ? undefined : box?.fields.find((each) => holds(each, offset));
  return { path, box, field };
}

/**
 * A link that opens the tree at a byte.
 * @param {number} offset
 */
export function byteLink(offset, label = `byte ${count(offset)}`) {
  return h(
    'button',
    { className: 'link', onclick: () => select({ offset, size: 0, reveal: true }) },
    label,
  );
}

/**
 * A link that marks bytes without leaving the tab.
 * @type {(range: ByteRange, label: string) => HTMLElement}
 */
export const rangeLink = ({ offset, size }, label) =>
  h('button', { className: 'link', onclick: () => select({ offset, size }) }, label);
