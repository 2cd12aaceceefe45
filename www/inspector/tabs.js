// The tabs of the report. Each panel is built when it is first shown.

import { find } from '../page.js';
import { fill, h } from './dom.js';

const [list, panel] = [find('#tabs', HTMLElement), find('#panel', HTMLElement)];
/** @type {Record<string, () => Element>} */
let builders = {};
/** @type {Record<string, Element>} */
let built = {};

/** @param {typeof builders} panels */
export function setTabs(panels) {
  [builders, built] = [panels, {}];
  fill(
    list,
    Object.keys(panels).map((name) =>
      h('button', { role: 'tab', onclick: () => showTab(name) }, name),
    ),
  );
  showTab(Object.keys(panels)[0]);
}

/** @param {string} name */
export function showTab(name) {
  for (const tab of list.querySelectorAll('button')) {
    const isShown = tab.textContent === name;
    Object.assign(tab, { ariaSelected: String(isShown), tabIndex: isShown ? 0 : -1 });
  }
  if (panel.firstChild === (built[name] ??= builders[name]())) return;
  // The link that was followed is about to leave the page, and the focus with it.
  if (panel.contains(document.activeElement)) panel.focus();
  Object.assign(fill(panel, built[name]), { ariaLabel: name, scrollTop: 0 });
}

/** Scrolls the panel, and not the page, to one of its rows. @param {HTMLElement | undefined} row */
export function scrollPanelTo(row) {
  if (!row) return;
  panel.scrollTop +=
    row.getBoundingClientRect().top - panel.getBoundingClientRect().top - panel.clientHeight / 3;
}

list.addEventListener('keydown', ({ key, target }) => {
  const tabs = [...list.querySelectorAll('button')];
  const step = { ArrowLeft: -1, ArrowRight: 1 }[key];
  const next = step && tabs.at((tabs.findIndex((tab) => tab === target) + step) % tabs.length);
  if (!next) return;
  next.focus();
  next.click();
});
