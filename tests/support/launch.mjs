// How to start each browser on a URL, with a new profile and no traffic of its own.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { ensureOldBrowser, ensureOldFirefox } from '../../scripts/old-browsers.mjs';
import { onScreen, SCREEN } from './screen.mjs';

/**
 * `chromium-no-avif` is current Chromium with its AVIF turned off, and `wpe` is a WebKit that lacks
 * AVIF and SIMD. hide-avif.mjs explains the last two.
 * @typedef {'chromium' | 'chromium-no-avif' | 'chromium-69' | 'chromium-78' | 'firefox' | 'firefox-68' | 'firefox-91' | 'webkit' | 'wpe' | 'firefox-hidden-avif' | 'webkit-hidden-avif'} BrowserName
 */

const FIREFOX_PREFERENCES = {
  'app.normandy.enabled': false,
  'app.update.enabled': false,
  'browser.aboutwelcome.enabled': false,
  'browser.newtabpage.enabled': false,
  'browser.preonboarding.enabled': false,
  'browser.region.network.url': '',
  'browser.safebrowsing.malware.enabled': false,
  'browser.safebrowsing.phishing.enabled': false,
  'browser.shell.checkDefaultBrowser': false,
  'browser.startup.homepage_override.mstone': 'ignore',
  'datareporting.policy.dataSubmissionEnabled': false,
  'dom.push.connection.enabled': false,
  'extensions.update.enabled': false,
  'media.gmp-manager.updateEnabled': false,
  'network.captive-portal-service.enabled': false,
  'network.connectivity-service.enabled': false,
  'network.dns.disabled': true,
  'network.trr.mode': 5,
  // Or `fetch` waits 5 s for an idle moment, which the tests' own polling never leaves.
  'page_load.deprioritization_period': 0,
  'termsofuse.bypassNotification': true,
  'toolkit.telemetry.enabled': false,
};

/** @param {string[]} names */
function onPath(...names) {
  const folders = (process.env.PATH ?? '').split(delimiter);
  const found = names
    .flatMap((name) => folders.map((folder) => join(folder, name)))
    .find(existsSync);
  if (!found) throw new Error(`${names[0]} is not on the PATH; \`npm test\` installs it`);
  return found;
}

function miniBrowser() {
  const found = readdirSync('/usr/lib')
    .flatMap((folder) =>
      ['4.1', '4.0'].map((api) => `/usr/lib/${folder}/webkit2gtk-${api}/MiniBrowser`),
    )
    .find(existsSync);
  if (!found) throw new Error("WebKit's MiniBrowser is missing; `npm test` installs it");
  return found;
}

/**
 * @param {BrowserName} name
 * @param {string} profile
 * @param {string} url
 */
function commandFor(name, profile, url) {
  if (name === 'wpe') return onScreen('wayland', profile, [onPath('cog'), '--platform=wl', url]);
  if (name.startsWith('webkit'))
    return [onPath('xvfb-run'), '--auto-servernum', miniBrowser(), url];
  if (name.startsWith('firefox')) {
    const lines = Object.entries(FIREFOX_PREFERENCES).map(
      ([key, value]) => `user_pref("${key}", ${JSON.stringify(value)});\n`,
    );
    writeFileSync(join(profile, 'user.js'), lines.join(''));
    const common = ['--no-remote', '--profile', profile, url];
    if (name !== 'firefox-68' && name !== 'firefox-91')
      return [onPath('firefox-esr', 'firefox'), '--headless', ...common];
    const size = ['--width', `${SCREEN.width}`, '--height', `${SCREEN.height}`];
    return onScreen('x11', profile, [ensureOldFirefox(name), ...size, ...common]);
  }
  const old = name === 'chromium-69' || name === 'chromium-78';
  return [
    old ? ensureOldBrowser(name) : onPath('chromium', 'chromium-browser', 'google-chrome'),
    ...[
      '--headless',
      '--disable-gpu',
      '--disable-dev-shm-usage',
      '--no-first-run',
      '--hide-scrollbars',
    ],
    ...[
      '--disable-background-networking',
      '--disable-component-update',
      '--disable-sync',
      '--disable-quic',
    ],
    '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
    ...['--force-color-profile=srgb', '--remote-debugging-pipe', `--user-data-dir=${profile}`],
    ...(process.getuid?.() === 0 ? ['--no-sandbox'] : []),
    url,
  ];
}

/**
 * @param {BrowserName} name
 * @param {string} url
 */
export function launch(name, url) {
  const profile = mkdtempSync(join(tmpdir(), 'avifill-browser-'));
  const [program, ...args] = commandFor(name, profile, url);
  // In a process group of its own, so that its helpers can be ended with it.
  const child = spawn(program, args, {
    detached: true,
    env: {
      ...process.env,
      HOME: profile,
      NO_AT_BRIDGE: '1',
      // Its sandbox does not know the system calls of today's C library, and ends every tab.
      ...(name === 'firefox-68' && { MOZ_DISABLE_CONTENT_SANDBOX: '1' }),
      ...(name.startsWith('webkit') && { WEBKIT_DISABLE_COMPOSITING_MODE: '1' }),
    },
    stdio: ['ignore', 'ignore', 'pipe', 'pipe', 'pipe'],
  });
  let output = '';
  child.stderr?.on('data', (text) => (output = (output + text).slice(-2000)));
  const exited = once(child, 'exit');

  function end() {
    try {
      process.kill(-Number(child.pid), 'SIGTERM');
    } catch {
      // It has already gone.
    }
  }
  const exit = () => process.exit(1);
  process.on('exit', end).on('SIGINT', exit).on('SIGTERM', exit);

  return {
    child,
    profile,
    /** Resolves to what the browser last printed. */
    exited: exited.then(() => output),
    async stop() {
      process.off('exit', end).off('SIGINT', exit).off('SIGTERM', exit);
      end();
      await exited;
      for (const stream of child.stdio) stream?.destroy();
      rmSync(profile, { recursive: true, force: true, maxRetries: 10 });
    },
  };
}
