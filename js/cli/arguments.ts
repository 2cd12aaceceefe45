// What the commands share: their arguments, their inputs and their complaints.

import { parseArgs, type ParseArgsConfig } from 'node:util';
import { AvifError, describe } from '../errors.js';
import { currentLimits } from '../settings.js';
import { withoutCredentials } from '../sources/remote-file.js';
import { printable } from './text.js';

export class UsageError extends Error {}

/** In place of a file's name: standard input or output. */
export const STANDARD = '-';

export const TEXT = { type: 'string' } as const;
export const FLAG = { type: 'boolean' } as const;
export const SELECTORS = { item: TEXT, frame: TEXT, layer: TEXT };

export function parse<Options extends ParseArgsConfig['options']>(
  args: string[],
  options: Options,
): ReturnType<typeof parseArgs<{ args: string[]; options: Options; allowPositionals: true }>> {
  try {
    return parseArgs({ args, options, allowPositionals: true });
  } catch (error) {
    throw new UsageError(describe(error));
  }
}

export function wholeNumber(
  name: string,
  value: string | undefined,
  least = 0,
): number | undefined {
  if (value === undefined) return undefined;
  if (/^\d+$/.test(value) && Number(value) >= least) return Number(value);
  throw new UsageError(`--${name} takes a whole number${least ? ` of ${least} or more` : ''}`);
}

export function selectionOf(values: { item?: string; frame?: string; layer?: string }) {
  const number = (name: keyof typeof SELECTORS) => wholeNumber(name, values[name]);
  return { item: number('item'), frame: number('frame'), layer: number('layer') };
}

export function checkInputs(inputs: string[]): void {
  if (inputs.indexOf(STANDARD) !== inputs.lastIndexOf(STANDARD)) {
    throw new UsageError('standard input can be read only once');
  }
}

/** Standard input is read whole, so that it can be used twice and the writer of a file is never cut off. */
export async function sourceOf(input: string): Promise<string | Uint8Array> {
  if (input !== STANDARD) return input;
  const { maxBytes } = currentLimits();
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of process.stdin as AsyncIterable<Buffer>) {
    length += chunk.length;
    if (length > maxBytes) throw new AvifError('limit', `the file exceeds maxBytes (${maxBytes})`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

export function complain(file: string, error: unknown): undefined {
  console.error(printable(withoutCredentials(`avifill: ${file}: ${describe(error)}`)));
  process.exitCode = 1;
}
