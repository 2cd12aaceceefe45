import type { Session } from './session.js';

/** The session behind each `AvifFile`. */
export const openFiles = new WeakMap<object, Session>();
