import type { Core } from '../editor.js';

/** Use this in place of the module that it comes from, whose state may be another bundle's. */
export let natively: Core['natively'];

export function connect(core: Core): void {
  ({ natively } = core);
}
