import type { Core } from '../editor.js';

/** Use these in place of the modules that they come from, whose state may be another bundle's. */
export let natively: Core['natively'];
export let loadsNatively: Core['loadsNatively'];

export function connect(core: Core): void {
  ({ natively, loadsNatively } = core);
}
