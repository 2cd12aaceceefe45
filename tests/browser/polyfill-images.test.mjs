// `<img>` through the polyfill, in every browser that lacks AVIF. The tests are in images/.

import { after } from 'node:test';
import { spoilAvifImages } from '../support/hide-avif.mjs';
import { startServer } from '../support/server.mjs';
import { testChanges } from './images/changes.mjs';
import { testFailures } from './images/failures.mjs';
import { testSources } from './images/sources.mjs';
import { inBrowsers, SCRIPT, settledImage, WITHOUT_AVIF } from './pages.mjs';

const origins = [await startServer(), await startServer(spoilAvifImages)];
after(() => origins.forEach(({ close }) => close()));

const BROWSERS = [
  ...WITHOUT_AVIF,
  'wpe',
  'firefox-68',
  'firefox-91',
  'webkit-hidden-avif',
  'firefox-hidden-avif',
];

inBrowsers(BROWSERS, (browser) => {
  const helpers = {
    other: origins[Number(browser.name.endsWith('-hidden-avif'))],
    withRealLack: browser.skipIn(/hidden/, 'it still takes the type image/avif'),
    inChromium: browser.skipIn(/^(?!chromium)/, 'it has no DevTools protocol'),
    show: async (html) => (await browser.visit(SCRIPT + html), settledImage(browser)),
    warnings: () => browser.evaluate(() => agent.warnings),
  };
  for (const define of [testSources, testChanges, testFailures]) define(browser, helpers);
});
