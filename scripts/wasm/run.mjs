// Running other programs.

import { spawn, spawnSync } from 'node:child_process';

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
 * npm runs `prepare` when somebody installs this package from a git URL. They have not asked for
 * their system to be changed, so the build then only says what is missing.
 */
export const mayChangeSystem = process.env.npm_lifecycle_event !== 'prepare';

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
