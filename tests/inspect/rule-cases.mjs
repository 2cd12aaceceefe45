// The sound files that the rule tests start from, and the way to state a case.

import { encode } from '../support/av1.mjs';
import { avif, image, track } from '../support/files.mjs';

export const colour = encode({ width: 64, height: 64, chroma: '420' });
export const full = encode({ width: 64, height: 64 });
export const grey = encode({ width: 64, height: 64, chroma: '400' });
export const moving = encode({ count: 3, sample: (_, x, y, frame) => x + y + frame });
export const movingGrey = encode({
  count: 3,
  chroma: '400',
  sample: (_, x, y, frame) => x + y + frame,
});

export const still = (options, rest) => avif({ items: [image(1, colour, options)], ...rest });
export const edited = (edit) => still({}, { edit });
export const withItems = (others, rest) => avif({ items: [image(1, colour), ...others], ...rest });
export const sequence = (options, rest, others = []) =>
  avif({ items: [image(50, moving)], tracks: [track(1, moving, options), ...others], ...rest });
/** An item with a property swapped for another of its type. */
export const swapping = (item, other) => ({
  ...item,
  properties: item.properties.map((property) => (property.type === other.type ? other : property)),
});
export const only = (...items) => avif({ items });

/** What the three files of rules have stated. */
export const cases = [];

/**
 * `sound` has no error and passes the rule. Each of the other files breaks it; a list gives the
 * severity too, if that is not an error.
 */
export const rule = (name, sound, ...broken) => cases.push({ name, sound, broken });
