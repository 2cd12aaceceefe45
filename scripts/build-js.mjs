// Rebuilds the JavaScript and the types in dist/, and leaves the WebAssembly as it is.

import { buildInlineEntries, buildJavaScript } from './build/javascript.mjs';
import { checkBindings } from './wasm/bindings.mjs';

checkBindings();
await buildJavaScript();
await buildInlineEntries();
