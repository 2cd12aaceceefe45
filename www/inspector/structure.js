// The Items, AV1 and Metadata tabs.

import { fieldList } from './box-tree.js';
import { diagram } from './diagram.js';
import { count, facts, h, lazy, paged, plural, size } from './dom.js';
import { byteLink, rangeLink, select } from './selection.js';
import { colourInWords, formatInWords } from './summary.js';

/** @typedef {import('avifill/inspect').Report} Report */
/** @typedef {import('./dom.js').Child} Child */

/** @type {(title: string, about: (string | false | 0 | undefined)[], content: () => (Child | Child[])[]) => ReturnType<typeof lazy>} */
const card = (title, about, content) =>
  lazy(
    [h('code', {}, title), h('span', { className: 'muted' }, about.filter(Boolean).join(' · '))],
    () => ({ element: h('div', {}, ...content()) }),
  );

/** @param {Child[]} links */
const spaced = (links) => links.length > 0 && links.flatMap((link) => [link, ' ']);

/** @type {(owner: import('avifill/inspect').Described, references: import('avifill/inspect').Reference[]) => [string, Child | Child[]][]} */
const commonFacts = ({ offset, properties, av1, color }, references) => [
  ['Declared at', byteLink(offset)],
  [
    'Properties',
    spaced(
      properties
        .slice(0, 255)
        .map(({ type, offset, essential }) => byteLink(offset, essential ? `${type}!` : type)),
    ),
  ],
  [
    'References',
    spaced(
      references
        .slice(0, 32)
        .map(({ type, offset, to }) =>
          byteLink(offset, `${type} → ${to.slice(0, 12).join(', ')}${to.length > 12 ? '…' : ''}`),
        ),
    ),
  ],
  [
    'Coding',
    av1 && `${formatInWords(av1.depth, av1.chroma)}, ${av1.profile} profile, level ${av1.level}`,
  ],
  ['Colour', color && colourInWords(color)],
];

/** @type {(report: Report, show: (item: number) => void) => HTMLElement} */
export function itemsPanel(report, show) {
  const items = paged(report.items, (item) =>
    card(
      `${item.type} ${item.id}`,
      [
        item.role,
        item.width && `${item.width} × ${item.height}`,
        size(item.bytes),
        item.hidden && 'hidden',
      ],
      () => [
        facts([
          ['Name', item.name],
          ['Type', item.contentType ?? item.auxiliaryType],
          ...commonFacts(
            item,
            report.references.filter(({ from }) => from === item.id),
          ),
          [
            'Data',
            spaced(
              item.extents
                .slice(0, 16)
                .map((extent) =>
                  rangeLink(extent, `${count(extent.size)} at ${count(extent.offset)}`),
                ),
            ),
          ],
          [
            'Picture',
            item.role !== 'metadata' &&
              h('button', { className: 'link', onclick: () => show(item.id) }, 'show it'),
          ],
        ]),
        fieldList(item).element,
      ],
    ),
  );
  const tracks = paged(report.tracks, (track) =>
    card(
      `track ${track.id}`,
      [
        track.handler,
        track.type,
        track.width && `${track.width} × ${track.height}`,
        plural(track.sampleCount, 'sample'),
      ],
      () => [
        facts([
          ...commonFacts(track, track.references),
          ['Duration', `${count(track.duration)} ticks, at ${count(track.timescale)} a second`],
        ]),
      ],
    ),
  );
  return h(
    'div',
    {},
    diagram(report),
    h('h2', {}, plural(report.items.length, 'item')),
    items.element,
    report.tracks.length > 0 && [
      h('h2', {}, plural(report.tracks.length, 'track')),
      tracks.element,
    ],
    h('p', { className: 'muted' }, '“!” marks an essential property.'),
  );
}

/** @param {Report} report */
export function obuPanel({ items, tracks }) {
  const units = [
    ...items.flatMap(({ id, configObus, obus }) => [
      { title: `av1C of item ${id}`, obus: configObus },
      { title: `item ${id}`, obus },
    ]),
    ...tracks.flatMap(({ id, configObus, samples }) => [
      { title: `av1C of track ${id}`, obus: configObus },
      ...samples
        .slice(0, 16)
        .map(({ obus = [] }, index) => ({ title: `track ${id}, sample ${index + 1}`, obus })),
    ]),
  ].filter(({ obus }) => obus.length > 0);
  const list = paged(units, ({ title, obus }, index) => {
    const rows = () =>
      paged(obus, (obu) => {
        const row = card(
          obu.name,
          [obu.spatialId !== undefined && `layer ${obu.spatialId}`, size(obu.size)],
          () => [fieldList(obu).element],
        );
        row.summary.onclick = () => select({ offset: obu.offset, size: obu.size });
        return row;
      });
    const unit = card(title, [plural(obus.length, 'OBU')], () => [rows().element]);
    if (index === 0) unit.expand();
    return unit;
  });
  return h('div', {}, list.element, units.length === 0 && h('p', {}, 'No AV1 data could be read.'));
}

/** @param {Report} report */
export function metadataPanel({ items, iccProfiles }) {
  const sections = [
    ...iccProfiles.map(({ summary, ...range }) => ({ title: 'ICC profile', range, summary })),
    ...items.flatMap(({ id, type, summary, extents }) =>
      summary
        ? { title: `${type === 'Exif' ? type : 'XMP'}, item ${id}`, range: extents[0], summary }
        : [],
    ),
  ];
  const list = paged(sections, ({ title, range, summary }) =>
    h(
      'section',
      {},
      h('h2', {}, `${title} · `, rangeLink(range, size(range.size))),
      facts(summary.map(({ name, value }) => [name, value])),
      h('p'),
    ),
  );
  return h(
    'div',
    {},
    list.element,
    sections.length === 0 && h('p', {}, 'This file has no readable ICC profile, Exif or XMP.'),
  );
}
