// What is wrong with the file, what browsers make of it, and what was not checked.

import { count, h, sentence } from './dom.js';
import { byteLink } from './selection.js';

/** @typedef {import('avifill/inspect').Report} Report */

/** @param {import('avifill/inspect').Finding} finding */
export function findingRow({ severity, message, rule, section, offset, since, occurrences }) {
  const about = [
    rule,
    section,
    since && `new in ${since}`,
    occurrences && `${count(occurrences)} in all`,
  ];
  return h(
    'div',
    { className: `finding ${severity}` },
    `${sentence(message)}.`,
    h(
      'small',
      {},
      h('b', {}, severity),
      ` · ${about.filter(Boolean).join(' · ')} · `,
      byteLink(offset),
    ),
  );
}

/** @param {import('avifill/inspect').BrowserNote} note */
function noteRow({ effect, older, message, offset, tested, source }) {
  const tone = older ? 'note' : effect === 'refused' ? 'error' : 'warning';
  const link = source && h('a', { href: source, target: '_blank', rel: 'noreferrer' }, 'source');
  return h(
    'div',
    { className: `browser-note ${tone}` },
    `${message}.`,
    h(
      'small',
      {},
      h('b', {}, effect),
      !tested && ' · not run',
      link ? [' · ', link] : [],
      ' · ',
      byteLink(offset),
    ),
  );
}

/** @param {Report} report */
export const browserNotes = ({ browserNotes: notes }) =>
  notes.length === 0 ? [] : [h('h2', {}, 'In browsers'), ...notes.map(noteRow)];

/** @param {Report} report */
export function findingsPanel(report) {
  return h(
    'div',
    {},
    h('h2', {}, 'Findings'),
    report.findings.length === 0
      ? h('p', {}, 'The file breaks none of the rules that are checked.')
      : report.findings.map(findingRow),
    browserNotes(report),
    h('h2', {}, 'Not checked'),
    h(
      'ul',
      { className: 'muted' },
      report.notChecked.map((text) => h('li', {}, text)),
    ),
  );
}
