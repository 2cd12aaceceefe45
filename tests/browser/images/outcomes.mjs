// What `settledImage` gives for the usual files.

import { GREEN, QUADRANTS } from '../../support/fixtures.mjs';

export const STILL = { events: ['load'], size: [64, 48], colors: QUADRANTS };
export const ALL_GREEN = Array(4).fill(GREEN);
export const BROKEN = { events: ['error'], size: [0, 0], colors: [] };
