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

const FIREFOX_RELEASES = { 'firefox-68': '68.12.0esr', 'firefox-91': '91.13.0esr' };

/** @typedef {keyof typeof FIREFOX_RELEASES} OldFirefox */

/** Written last, so that an installation that was cut short does not count. @param {OldFirefox} name */
const stampOf = (name) => join(FOLDER, name, 'installed');

/**
 * Why an old Firefox cannot be had, if it cannot. CI may not do without it.
 * @param {OldFirefox} name
 */
export function whyNoOldFirefox(name) {
  if (process.env.CI || existsSync(stampOf(name)) || ask('micromamba', ['--version']))
    return undefined;
  return `${name} is NOT TESTED: installing it needs micromamba`;
}

/**
 * The path of an old Firefox, fetched if need be.
 * @param {OldFirefox} name
 */
export function ensureOldFirefox(name) {
  const [folder, release] = [join(FOLDER, name), `firefox=${FIREFOX_RELEASES[name]}`];
  if (!existsSync(stampOf(name))) {
    console.error(`Installing ${release} from conda-forge`);
    rmSync(folder, { recursive: true, force: true });
    mkdirSync(FOLDER, { recursive: true });
    const flags = ['--yes', '--quiet', '--prefix', folder, '--channel', 'conda-forge'];
    execFileSync('micromamba', ['create', ...flags, release]);
    writeFileSync(stampOf(name), '');
  }
  return join(folder, 'bin/FirefoxApp/firefox');
}
