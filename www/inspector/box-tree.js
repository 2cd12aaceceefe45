// The boxes and their fields, built as they are opened.

import { count, h, lazy, paged, size } from './dom.js';
import { locate, select } from './selection.js';

/** @typedef {import('avifill/inspect').Box} Box */
/** @typedef {import('avifill/inspect').HasFields} HasFields */

/** @type {Record<string, string>} */
const NAMES = {
  ftyp: 'file type',
  meta: 'items',
  hdlr: 'handler',
  pitm: 'primary item',
  iloc: 'item locations',
  iinf: 'item list',
  infe: 'item',
  iref: 'references',
  iprp: 'properties',
  ipco: 'property list',
  ipma: 'property associations',
  idat: 'item data',
  grpl: 'groups',
  mdat: 'media data',
  free: 'free space',
  ispe: 'size',
  pixi: 'depths',
  av1C: 'AV1 configuration',
  colr: 'colour',
  pasp: 'pixel aspect',
  auxC: 'auxiliary type',
  clap: 'crop',
  irot: 'rotation',
  imir: 'mirror',
  lsel: 'layer selector',
  a1op: 'operating point',
  a1lx: 'layer sizes',
  clli: 'light level',
  mdcv: 'mastering display',
  moov: 'movie',
  mvhd: 'movie header',
  trak: 'track',
  tkhd: 'track header',
  elst: 'edit list',
  mdhd: 'media header',
  stbl: 'sample tables',
  stsd: 'sample entries',
  stts: 'durations',
  stsc: 'samples per chunk',
  stsz: 'sample sizes',
  stco: 'chunk offsets',
  stss: 'sync samples',
  moof: 'fragment',
};

/** @param {HasFields} owner */
export function fieldList({ fields, omittedFields }) {
  const list = paged(fields, ({ name, value, offset, size }) =>
    h(
      'button',
      { className: 'field', onclick: () => select({ offset, size }) },
      h('span', {}, name),
      h('span', {}, String(value)),
    ),
  );
  const omitted = omittedFields
    ? h('p', { className: 'muted' }, `${count(omittedFields)} more fields are not listed.`)
    : undefined;
  return { element: h('div', {}, list.element, omitted), rowAt: list.rowAt };
}

/** @typedef {{ element: Element, rowAt: (index: number) => HTMLElement }} List */
/** @typedef {{ element: Element, fields: List, children: BoxList }} Content */
/** @typedef {{ element: Element, rowAt: (index: number) => HTMLElement & { summary: HTMLElement, expand: () => Content } }} BoxList */

/** @type {(boxes: Box[]) => BoxList} */
const boxList = (boxes) =>
  paged(boxes, (box) => {
    const about = [
      Object.hasOwn(NAMES, box.type) && NAMES[box.type],
      size(box.size),
      box.truncated && 'cut off',
    ];
    const row = lazy(
      [
        h('code', {}, box.type),
        h('span', { className: 'muted' }, about.filter(Boolean).join(' · ')),
      ],
      () => {
        const [fields, children] = [fieldList(box), boxList(box.children)];
        return { element: h('div', {}, fields.element, children.element), fields, children };
      },
    );
    row.summary.onclick = () => select({ offset: box.offset, size: box.size });
    return row;
  });

/** @param {import('avifill/inspect').Report} report */
export function boxTree({ boxes }) {
  const root = boxList(boxes);
  const element = h(
    'div',
    {},
    root.element,
    boxes.length === 0 && h('p', {}, 'This file has no boxes.'),
  );

  /** Highlights one row, or none. @param {Element | null} [row] */
  function highlight(row) {
    element.querySelector('[aria-current]')?.removeAttribute('aria-current');
    row?.setAttribute('aria-current', 'true');
  }
  element.onclick = ({ target }) => {
    const row = /** @type {Element} */ (target).closest('summary, .field');
    if (row) highlight(row);
  };

  /** Opens the tree down to a byte, and gives its row. @param {number} offset */
  function reveal(offset) {
    const { path, box, field } = locate(boxes, offset);
    let [list, siblings, row, content] = [
      root,
      boxes,
      /** @type {HTMLElement | undefined} */ (undefined),
      /** @type {Content | undefined} */ (undefined),
    ];
    for (const each of path) {
      const details = list.rowAt(siblings.indexOf(each));
      content = details.expand();
      [row, list, siblings] = [details.summary, content.children, each.children];
    }
    return box && field ? content?.fields.rowAt(box.fields.indexOf(field)) : row;
  }
  return { element, reveal, highlight };
}
