export { configure } from './configure.js';
export { decode } from './decode.js';
export { AvifError, type AvifErrorCode } from './errors.js';
export type { AvifInfo, HdrInfo, ItemInfo, TrackInfo } from './info.js';
export { open } from './open.js';
export { preload } from './preload.js';
export { render } from './render.js';
export type * from './types.js';
