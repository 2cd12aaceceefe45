// Rebuilds the JavaScript and the types in dist/, and leaves the WebAssembly as it is.

import { buildJavaScript } from './build/javascript.mjs';
import { checkBindings } from './wasm/bindings.mjs';

checkBindings();
await buildJavaScript();
