// Makes the plan of a page from a seed, and the page's files from a plan.

import { seeded } from '../../support/av1.mjs';
import { PARTS, SIDE } from './parts.mjs';

export const COLUMNS = 3;
export const CELLS = 9;
export const ROUNDS = 2;

const POLICIES = ["'self'", 'CDN/', "'self' CDN/", 'ROOT/img/ ROOT/beacon CDN/'];
const MOVES = [
  "history.pushState(null, '', 'ROOT/site/albums/7/')",
  "history.replaceState(null, '', 'ROOT/site/theme/page')",
];

/** A plan is a list of items, any of which can be left out. */
export function planFor(seed) {
  const next = seeded(seed);
  let serial = 0;
  const random = {
    chance: (probability) => next() < probability,
    pick: (choices) => choices[Math.floor(next() * choices.length)],
    serial: () => ++serial,
  };
  const { chance, pick } = random;
  const plan = [];
  if (chance(0.25)) {
    const sources = pick(POLICIES);
    // A script cannot see a header, so docs/polyfill.md has a limit for one that lists our own paths.
    plan.push({
      policy: `img-src ${sources} blob: data:`,
      inHeader: !/ROOT/.test(sources) && chance(0.5),
    });
  }
  for (let cell = 0; cell < CELLS; cell++) {
    if (chance(0.25)) continue;
    const id = `e${cell}`;
    const { changes, ...part } = pick(PARTS)(random, id);
    plan.push({ id, cell, isHidden: chance(0.12), isOn: chance(0.5), ...part });
    const general = [`cell('${id}').hidden ^= true`, `togglePresence('${id}')`];
    for (let round = 1; round <= ROUNDS; round++) {
      if (chance(0.5)) plan.push({ round, of: id, change: pick(chance(0.75) ? changes : general) });
    }
  }
  for (let round = 1; round <= ROUNDS; round++) {
    if (chance(0.25)) plan.push({ round, change: pick(MOVES) });
  }
  return plan;
}

/** The script that makes one round's changes. The address changes first. */
export function changesOf(plan, round) {
  const isPossible = ({ of }) => !of || plan.some(({ id }) => id === of);
  const changes = plan.filter((item) => item.round === round && isPossible(item));
  const ordered = [...changes.filter(({ of }) => !of), ...changes.filter(({ of }) => of)];
  return [...new Set(ordered.map(({ change }) => change))].join(';\n');
}

const LAYOUT = `<style>
  body { margin: 0; background: white; overflow: hidden }
  [data-cell] { position: absolute; overflow: hidden; line-height: 0 }
  [data-cell], [data-cell] :is(img, div, iframe, video, svg) { width: ${SIDE}px; height: ${SIDE}px; border: 0; object-fit: fill }
  div::before { display: block; height: ${SIDE}px }
</style>`;

/** The page's files by path. `script` goes first in it. */
export function filesOf(plan, script) {
  const parts = plan.filter(({ id }) => id);
  const { policy, inHeader } = plan.find((item) => item.policy) ?? {};
  const files = Object.assign({}, ...parts.map((part) => part.files));
  const [head, scripts] = [[], parts.map((part) => part.script ?? '')];
  for (const { kind, css, key } of parts.flatMap(({ sheets = [] }) => sheets)) {
    const link = (href, more = '') => `<link id="s${key}" rel="stylesheet" href="${href}"${more}>`;
    const folder = kind === 'linked' ? 'css' : 'theme';
    if (kind !== 'style' && kind !== 'adopted') files[`site/${folder}/${key}.css`] = css;
    if (kind === 'style') head.push(`<style id="s${key}">${css}</style>`);
    if (kind === 'linked') head.push(link(`css/${key}.css`));
    if (kind === 'foreign') head.push(link(`CDN/site/theme/${key}.css`, ' crossorigin'));
    if (kind === 'imported') head.push(`<style id="s${key}">@import "theme/${key}.css";</style>`);
    if (kind === 'adopted') head.push(`<script>adopt(${key}, ${JSON.stringify(css)})</script>`);
    if (kind === 'redirected') {
      files[`site/css/${key}.css`] = { redirect: `ROOT/site/theme/${key}.css` };
      head.push(link(`css/${key}.css`));
    }
  }
  const cells = parts.map(({ id, cell, isHidden, isOn, html = '' }) => {
    const place = `left: ${(cell % COLUMNS) * SIDE}px; top: ${Math.floor(cell / COLUMNS) * SIDE}px`;
    const state = `${isHidden ? ' hidden' : ''}${isOn ? ' class="on"' : ''}`;
    return `<section data-cell="${id}" style="${place}"${state}>${html}</section>`;
  });
  const meta = `<meta http-equiv="Content-Security-Policy" content="${policy}">`;
  files['site/index.html'] = {
    headers: inHeader ? { 'Content-Security-Policy': policy } : {},
    text: [
      `<!doctype html>${policy && !inHeader ? meta : ''}${script}`,
      `<script src="/generated.js"></script>${LAYOUT}`,
      ...head,
      // This waits for the sheets. Without it, Chromium at times asks for a file that one overrides.
      '<script>;</script><body>',
      ...cells,
      `<script>${scripts.filter(Boolean).join(';\n')}</script>`,
    ].join('\n'),
  };
  return files;
}
