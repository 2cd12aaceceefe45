// Running other programs.

import { spawn, spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';

/**
 * Runs a program to its end with its output on our standard error, which leaves standard output
 * to callers such as `npm pack --json`. Rejects if it fails.
 * @param {string} program
 * @param {string[]} args
 * @param {import('node:child_process').SpawnOptions} [options]
 * @returns {Promise<void>}
 */
export function run(program, args, options) {
  return new Promise((resolve, reject) => {
    spawn(program, args, { stdio: ['inherit', 2, 2], ...options })
      .on('error', reject)
      .on('exit', (status) => {
        if (status === 0) resolve();
        else reject(new Error(`failed: ${program} ${args.join(' ')}`));
      });
  });
}

/**
 * What a program prints, or undefined if it is missing or fails.
 * @param {string} program
 * @param {string[]} args
 * @param {import('node:child_process').SpawnSyncOptions} [options]
 * @returns {string | undefined}
 */
export function ask(program, args, options) {
  const answer = spawnSync(program, args, { maxBuffer: 1 << 26, ...options, encoding: 'utf8' });
  return answer.status === 0 ? answer.stdout.trim() : undefined;
}

/**
 * The program and the arguments that run npm. On Windows `npm` is a batch file, which Node starts
 * only through a shell, so this prefers the script behind it.
 * @param {string[]} args
 * @returns {[program: string, args: string[]]}
 */
export function npmCommand(...args) {
  const script = [
    // This names whichever package manager started us.
    process.env.npm_execpath ?? '',
    // Node's installer for Windows puts it here.
    join(dirname(process.execPath), 'node_modules', 'npm', 'bin', 'npm-cli.js'),
  ].find((path) => basename(path) === 'npm-cli.js' && existsSync(path));
  return script ? [process.execPath, [script, ...args]] : ['npm', args];
}

/**
 * Waits for a step of the build. If it fails, says why in plain words and ends this process.
 * @template T
 * @param {Promise<T>} step
 * @returns {Promise<T>}
 */
export function orExit(step) {
  return step.catch((error) => {
    // Any other kind of error is a fault in these scripts, and its stack is of use.
    console.error('avifill:', error?.constructor === Error ? error.message : error);
    process.exit(1);
  });
}

/**
 * npm runs `prepare` when somebody installs this package from a git URL. They have not asked for
 * their system to be changed, so the build then only says what is missing.
 */
export const mayChangeSystem = process.env.npm_lifecycle_event !== 'prepare';

/** Ubuntu and other derivatives have apt too, but not all of Debian's packages. */
export const isDebian = (release = '/etc/os-release') =>
  existsSync(release) && /^ID="?debian"?$/m.test(readFileSync(release, 'utf8'));

/**
 * Installs Debian packages, saying so first.
 * @param {string[]} packages
 */
export async function installDebianPackages(packages) {
  if (!mayChangeSystem || !ask('apt-get', ['--version'])) {
    throw new Error(`please install ${packages.join(', ')}`);
  }
  console.error(`Installing Debian packages: ${packages.join(' ')}`);
  /** @param {string[]} args */
  const apt = (args) =>
    process.getuid?.() === 0 ? run('apt-get', args) : run('sudo', ['apt-get', ...args]);
  await apt(['update', '-qq']);
  await apt(['install', '-y', '-qq', '--no-install-recommends', ...packages]);
}
