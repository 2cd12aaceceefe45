// What the tests and the benchmarks need beyond the build.

import { readFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { ensureOldBrowser, ensureOldFirefox, whyNoOldFirefox } from './old-browsers.mjs';
import { ensureDebianPackages, ROOT } from './setup.mjs';

/**
 * Debian packages, and how a test's source names the program, library or browser that they hold.
 * @type {[RegExp, string[]][]}
 */
const PACKAGES = [
  [/'dav1d'/, ['dav1d']],
  [/'avif(enc|dec)'/, ['libavif-bin']],
  [/'aom(enc|dec)'/, ['aom-tools']],
  [/'SvtAv1EncApp'/, ['svt-av1']],
  [/'rav1e'/, ['rav1e']],
  [/'-laom'/, ['g++', 'libaom-dev']],
  [/'-llcms2'/, ['g++', 'liblcms2-dev']],
  // The old builds of Chromium use the libraries that come with the current one.
  [/'chromium[\w-]*'/, ['chromium']],
  [/'firefox[\w-]*'/, ['firefox-esr']],
  [/'webkit[\w-]*'/, ['webkit2gtk-driver', 'xvfb', 'xauth']],
  [/'firefox-\d+'/, ['libdbus-glib-1-2', 'libgtk-3-0', 'libxt6', 'xvfb']],
  [/'wpe'/, ['cog', 'weston', 'xvfb', 'libegl-mesa0', 'libgl1-mesa-dri', 'libgles2']],
];
const OLD_BROWSERS = /** @type {const} */ ([
  'chromium-69',
  'chromium-78',
  'firefox-68',
  'firefox-91',
]);
/** This names every browser, but starts only those that a test asks for. */
const HARNESS = join(ROOT, 'tests/support/browser.mjs');

/**
 * The tools that some test files, or the modules that they import, ask for by name.
 * @param {string[]} [files] all tools are needed if this is left out
 */
export function toolsFor(files) {
  const source = files && sourceWithImports(files);
  const needed = PACKAGES.filter(([name]) => source === undefined || name.test(source));
  return {
    packages: [...new Set(needed.flatMap(([, packages]) => packages))],
    oldBrowsers: OLD_BROWSERS.filter((name) => source?.includes(`'${name}'`) ?? true),
  };
}

/** @param {string[]} [files] as for `toolsFor` */
export async function ensureTestTools(files) {
  const { packages, oldBrowsers } = toolsFor(files);
  if (packages.length > 0) await ensureDebianPackages(packages);
  for (const name of oldBrowsers) {
    if (name === 'chromium-69' || name === 'chromium-78') ensureOldBrowser(name);
    else if (whyNoOldFirefox(name)) console.error(whyNoOldFirefox(name));
    else ensureOldFirefox(name);
  }
}

/** @param {string[]} files */
function sourceWithImports(files) {
  const paths = new Set(files.map((file) => resolve(ROOT, file)));
  let source = '';
  for (const path of paths) {
    if (path === HARNESS) continue;
    const text = readFileSync(path, 'utf8');
    source += text;
    for (const [, name] of text.matchAll(/(?:from |import[ (])'(\.[^']*\.mjs)'/g)) {
      paths.add(resolve(dirname(path), name));
    }
  }
  return source;
}
