// dist/avifill.show.js: what showing a page's images needs, and no more.

import { handOver } from './handover.js';

handOver();
