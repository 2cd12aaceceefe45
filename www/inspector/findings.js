// What is wrong with the file, what browsers make of it, and what was not checked.

import { count, h, plural, sentence } from './dom.js';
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

/** @param {Report} report */
export function browserNotes({ browserNotes: notes }) {
  if (notes.length === 0) return [];
  return [
    h('h2', {}, 'In browsers'),
    ...notes.map(({ message, offset }) =>
      h('div', { className: 'finding note' }, `${message}. `, byteLink(offset)),
    ),
  ];
}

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

/** @type {(report: Report, onclick: () => void) => HTMLElement[]} */
export function verdict({ findings }, onclick) {
  return ['error', 'warning', 'note'].flatMap((severity) => {
    const total = findings.filter((finding) => finding.severity === severity).length;
    if (total === 0 && severity !== 'error') return [];
    return h(
      'button',
      { className: `badge ${total ? severity : 'good'}`, onclick },
      total ? plural(total, severity) : 'No errors',
    );
  });
}
