// Takes out of a plan whatever runs into one of the known limits in docs/polyfill.md.

import { FOLDERS } from './parts.mjs';

const RESIZE = 'toggleWidth()';

/** Each says whether an item of a plan meets the limit. */
const LIMITS = [
  function changeOutsideTheDocument({ change, of, round }, plan) {
    const wasRemoved = ({ id }) =>
      changesUpTo(round, plan).some((it) => it.change === `togglePresence('${id}')`);
    if (change === RESIZE) return picturesIn(plan).some(wasRemoved);
    return change?.includes("'href'") && wasRemoved({ id: of });
  },

  function resizeAfterTheCandidatesHaveChanged({ change, round }, plan) {
    if (change !== RESIZE || picturesIn(plan).length === 0) return false;
    return changesUpTo(round, plan).some(
      (it) => /^history/.test(it.change) || (it.round === round && /firstChild/.test(it.change)),
    );
  },

  function twoSpellingsOfOneFile({ sheets = [], change = '' }) {
    return [change, ...sheets.map(({ css }) => css)].some((css) => {
      const spellings = new Set(Array.from(css.matchAll(/url\(([^)]*)\)/g), ([, url]) => url));
      return FOLDERS.some((folder) => {
        const resolve = (url) => new URL(url.replace('ROOT', ''), `http://a/${folder}`).href;
        return new Set([...spellings].map(resolve)).size < spellings.size;
      });
    });
  },
];

const picturesIn = (plan) => plan.filter(({ html }) => html?.startsWith('<picture>'));
const changesUpTo = (round, plan) => plan.filter((item) => item.round <= round);

export function withinLimits(plan) {
  return plan.filter((item) => !LIMITS.some((isMetBy) => isMetBy(item, plan)));
}
