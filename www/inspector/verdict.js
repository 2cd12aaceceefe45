// Three answers, kept apart: whether avifill decodes the file, what browsers do, and the rules it breaks.

import { count, facts, h, plural } from './dom.js';
import { byteLink } from './selection.js';
import { showTab } from './tabs.js';

/** @typedef {import('avifill/inspect').Report} Report */
/** @typedef {import('avifill/inspect').Verdict} Verdict */

/** For each outcome: its tone, its badge, and its sentence. */
const OUTCOMES = {
  shows: ['good', 'shows it', 'Nothing is known that would stop it'],
  differs: ['warning', 'differs', 'Shows it, but not as it is shown here'],
  refused: ['error', 'refuses it', 'Refuses it'],
  unknown: ['plain', 'not known', 'Not known'],
};

/** @type {(tone: string, text: string, tab: string) => HTMLElement} */
const badge = (tone, text, tab) =>
  h('button', { className: `badge ${tone}`, onclick: () => showTab(tab) }, text);

/** @type {(report: Report) => [severity: string, total: number][]} those that occur */
const tallyOf = ({ findings }) =>
  ['error', 'warning', 'note'].flatMap((severity) => {
    const total = findings.filter((finding) => finding.severity === severity).length;
    return total > 0 ? [[severity, total]] : [];
  });

/** @type {(report: Report, verdict?: Verdict) => HTMLElement[]} without a verdict while the file decodes */
export function badges(report, verdict) {
  const tally = tallyOf(report);
  const rules = tally.map(([tone, total]) =>
    badge(tone, plural(total, `rule ${tone}`), 'Findings'),
  );
  // Green beside a picture that does not decode would read as praise for the whole file.
  if (tally[0]?.[0] !== 'error')
    rules.unshift(badge(verdict?.decodes ? 'good' : 'plain', 'No rule errors', 'Findings'));
  if (!verdict) return [badge('plain', 'Decoding…', 'Summary'), ...rules];
  return [
    verdict.decodes
      ? badge('good', 'Decodes', 'Summary')
      : badge('error', 'Does not decode', 'Summary'),
    ...Object.values(verdict.browsers).map(({ browser, outcome }) => {
      const [tone, words] = OUTCOMES[outcome];
      return badge(tone, `${browser.split(' ')[0]}: ${words}`, 'Summary');
    }),
    ...rules,
  ];
}

/** @type {(report: Report, verdict: Verdict) => HTMLElement} */
export function verdictInWords(report, { failure, browsers }) {
  /** @type {(tone: string, text: string) => HTMLElement} */
  const toned = (tone, text) => h('span', { className: `outcome ${tone}` }, text);
  const what = failure?.frame ? `frame ${count(failure.frame)}` : 'it';
  const tally = tallyOf(report).map(([severity, total]) => plural(total, severity));
  return facts([
    [
      'avifill',
      failure
        ? [
            toned('error', `Does not decode ${what}: ${failure.message}. `),
            failure.offset !== undefined && byteLink(failure.offset),
          ]
        : toned('good', 'Decodes it'),
    ],
    ...Object.entries(browsers).map(([key, { browser, outcome }]) => {
      const [tone, , words] = OUTCOMES[outcome];
      const text = key === 'safari' ? `${words}; no Safari was run` : words;
      return /** @type {[string, Node]} */ ([browser, toned(tone, text)]);
    }),
    ['Rules', tally.join(', ') || 'It breaks none that are checked'],
  ]);
}

/** @param {Verdict} verdict */
export function savingsInWords({ savings }) {
  const rows = savings.map(({ message, offset }) => h('li', {}, `${message}. `, byteLink(offset)));
  return rows.length === 0 ? [] : [h('h2', {}, 'It could be smaller'), h('ul', {}, rows)];
}
