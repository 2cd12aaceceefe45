// What the tests and the benchmarks need beyond the build.

import { ensureOldBrowser } from './old-browsers.mjs';
import { ensureDebianPackages } from './setup.mjs';

const CODECS = [
  'dav1d',
  'libavif-bin',
  'aom-tools',
  'libaom-dev',
  'svt-av1',
  'rav1e',
  'liblcms2-dev',
];
const BROWSERS = ['chromium', 'firefox-esr', 'webkit2gtk-driver', 'xvfb', 'xauth'];

export async function ensureTestTools() {
  await ensureDebianPackages(['g++', ...CODECS, ...BROWSERS]);
  ensureOldBrowser('chromium-69');
  ensureOldBrowser('chromium-78');
}
