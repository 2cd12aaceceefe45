// dist/avifill.show.js: what showing a page's stills needs, and no more.

import { handOver } from './handover.js';

handOver();
