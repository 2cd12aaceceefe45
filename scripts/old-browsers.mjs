// Real browsers from before AVIF. Chromium comes as a compressed program in an npm package, and
// Firefox from conda-forge.

import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { brotliDecompressSync } from 'node:zlib';
import { ROOT } from './setup.mjs';
import { ask } from './wasm/run.mjs';

const FOLDER = join(ROOT, 'node_modules/.cache/browsers');
const RELEASES = {
  'chromium-69': {
    version: '1.6.3',
    file: 'chromium-69.0.3494.0.br',
    sha512:
      'K22/X+AqpSFPmBxuIOHhmzH4Id7Od9GpKvEksuaV7fy+WLvS/TYlwpc4I4B36Wz9u/NmvL9wKsQ1TT9cMhdYhg==',
  },
  'chromium-78': {
    version: '1.20.4',
    file: 'chromium.br',
    sha512:
      '+zuq/BO9TpAvlXIpyGto6YytnEe0NBpZS5HVGnaMqRhL0cagDEhrzAYqaQfK4HZnafA7HW1wkFacl7CAI990LQ==',
  },
};

/**
 * The path of an old browser, fetched if need be. They exist for x86-64 Linux only.
 * @param {keyof typeof RELEASES} name
 */
export function ensureOldBrowser(name) {
  const program = join(FOLDER, name);
  if (existsSync(program)) return program;

  const { version, file, sha512 } = RELEASES[name];
  const release = `chrome-aws-lambda@${version}`;
  console.error(`Installing ${name} from the npm package ${release}`);
  mkdirSync(FOLDER, { recursive: true });
  const cwd = mkdtempSync(join(FOLDER, 'download-'));
  try {
    execFileSync('npm', ['pack', '--silent', release], { cwd });
    const input = readFileSync(join(cwd, `chrome-aws-lambda-${version}.tgz`));
    if (createHash('sha512').update(input).digest('base64') !== sha512) {
      throw new Error(`${release} does not have the expected hash`);
    }
    const packed = execFileSync('tar', ['-xzO', `package/bin/${file}`], {
      input,
      maxBuffer: 1 << 27,
    });
    writeFileSync(join(cwd, name), brotliDecompressSync(packed), { mode: 0o755 });
    renameSync(join(cwd, name), program);
  } finally {
    rmSync(cwd, { recursive: true });
  }
  return program;
}

const FIREFOX_FOLDER = join(FOLDER, 'firefox-91');
const FIREFOX_RELEASE = 'firefox=91.13.0esr';
/** Written last, so that an installation that was cut short does not count. */
const FIREFOX_STAMP = join(FIREFOX_FOLDER, 'installed');

/** Why Firefox 91 cannot be had, if it cannot. CI may not do without it. */
export function whyNoOldFirefox() {
  if (process.env.CI || existsSync(FIREFOX_STAMP) || ask('micromamba', ['--version']))
    return undefined;
  return 'Firefox 91 is NOT TESTED: installing it needs micromamba';
}

/** The path of Firefox 91, fetched if need be. */
export function ensureOldFirefox() {
  if (!existsSync(FIREFOX_STAMP)) {
    console.error(`Installing ${FIREFOX_RELEASE} from conda-forge`);
    rmSync(FIREFOX_FOLDER, { recursive: true, force: true });
    mkdirSync(FOLDER, { recursive: true });
    const flags = ['--yes', '--quiet', '--prefix', FIREFOX_FOLDER, '--channel', 'conda-forge'];
    execFileSync('micromamba', ['create', ...flags, FIREFOX_RELEASE]);
    writeFileSync(FIREFOX_STAMP, '');
  }
  return join(FIREFOX_FOLDER, 'bin/FirefoxApp/firefox');
}
