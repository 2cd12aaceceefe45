#!/usr/bin/env node
// `avifill inspect`, `avifill check` and `avifill decode`.

import { readFileSync } from 'node:fs';
import { complain, UsageError } from './arguments.js';
import { CHECK_HELP, checkCommand } from './check-command.js';
import { DECODE_HELP, decodeCommand } from './decode-command.js';
import { INSPECT_HELP, inspectCommand } from './inspect-command.js';
import { printable } from './text.js';

const HELP = {
  main: `Usage: avifill inspect FILE... [--json] [--blocks]
       avifill check PATH... [--browsers LIST] [--json]
       avifill decode IN OUT.png|OUT.jpg [options]
       avifill decode IN... FOLDER/ [options]
       avifill --version

Checks and converts AVIF files. Each command has --help.`,
  inspect: INSPECT_HELP,
  check: CHECK_HELP,
  decode: DECODE_HELP,
};

function version(): string {
  const manifest = readFileSync(new URL('../package.json', import.meta.url), 'utf8');
  return (JSON.parse(manifest) as { version: string }).version;
}

process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  // A reader such as `head` may stop listening, but the exit code still tells of every input.
  if (error.code === 'EPIPE') return;
  complain('standard output', error);
  process.exit();
});

const [name, ...args] = process.argv.slice(2);
const command = name === 'inspect' || name === 'check' || name === 'decode' ? name : 'main';
const has = (...flags: string[]) => flags.some((flag) => name === flag || args.includes(flag));
try {
  if (has('--help', '-h')) console.log(HELP[command]);
  else if (has('--version', '-v')) console.log(version());
  else if (command === 'inspect') await inspectCommand(args);
  else if (command === 'check') await checkCommand(args);
  else if (command === 'decode') await decodeCommand(args);
  else throw new UsageError(name ? `there is no command '${name}'` : 'name a command');
} catch (error) {
  if (!(error instanceof UsageError)) throw error;
  console.error(`avifill: ${printable(error.message)}\n\n${HELP[command]}`);
  process.exitCode = 2;
}
