// Makes www/samples/large.avif, the picture of the zoom demo. It is too large to commit.

import { renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { largePicture } from './samples/archipelago.mjs';
import { ROOT } from './setup.mjs';

const path = join(ROOT, 'www/samples/large.avif');
const file = await largePicture();
// A run that is interrupted must not leave half a picture to be served.
writeFileSync(`${path}.part`, file);
renameSync(`${path}.part`, path);
console.error(`www/samples/large.avif: ${file.length} bytes`);
