#!/usr/bin/env node
// `avifill inspect` and `avifill decode`.

import { parseArgs, type ParseArgsConfig } from 'node:util';
import { decode } from '../decode.js';
import { describe } from '../errors.js';
import { analyze, inspect } from '../inspect.js';
import { summarise, summaryText } from './blocks.js';
import { isSameFile, replaceFile } from './output.js';
import { stillPng } from './png.js';
import { printable, reportText } from './text.js';

const HELP = {
  main: `Usage: avifill inspect FILE... [--json] [--blocks]
       avifill decode IN OUT.png [options]

Checks and converts AVIF files. Each command has --help.`,
  inspect: `Usage: avifill inspect FILE... [--json] [--blocks]

Describes each file, or URL, and lists every rule that it breaks.

  --json    Print the whole report: an object for one file, or else an array of them,
            each with its "file". One that cannot be read has only that and its "error".
  --blocks  Add a summary of one coded frame: where its bytes go, its blocks and its tools.
            --item ID, --frame N and --layer N choose the frame.

Exits with 1 if a file has errors or cannot be read, and 2 on wrong usage.`,
  decode: `Usage: avifill decode IN OUT.png [options]

Converts an AVIF file, or URL, to an sRGB PNG.

  --item ID    An item other than the primary image
  --frame N    A frame of a sequence, from 0
  --layer N    The layer to stop at, from 0
  --depth 16   16 bits a channel instead of 8

Exits with 1 if the file cannot be converted, and 2 on wrong usage.`,
};

class UsageError extends Error {}

function parse<Options extends ParseArgsConfig['options']>(args: string[], options: Options) {
  try {
    return parseArgs({ args, options, allowPositionals: true });
  } catch (error) {
    throw new UsageError(describe(error));
  }
}

const TEXT = { type: 'string' } as const;
const SELECTORS = { item: TEXT, frame: TEXT, layer: TEXT };

function wholeNumber(name: string, value: string | undefined): number | undefined {
  if (value !== undefined && !/^\d+$/.test(value))
    throw new UsageError(`--${name} takes a whole number`);
  return value === undefined ? undefined : Number(value);
}

function selectionOf(values: { item?: string; frame?: string; layer?: string }) {
  const number = (name: keyof typeof SELECTORS) => wholeNumber(name, values[name]);
  return { item: number('item'), frame: number('frame'), layer: number('layer') };
}

function complain(file: string, error: unknown): undefined {
  console.error(printable(`avifill: ${file}: ${describe(error)}`));
  process.exitCode = 1;
}

async function inspectCommand(args: string[]): Promise<void> {
  const { values, positionals: files } = parse(args, {
    json: { type: 'boolean' },
    blocks: { type: 'boolean' },
    ...SELECTORS,
  });
  if (files.length === 0) throw new UsageError('name at least one file');
  const selection = selectionOf(values);
  if (!values.blocks && (values.item ?? values.frame ?? values.layer) !== undefined)
    throw new UsageError('--item, --frame and --layer go with --blocks');
  const reports: object[] = [];
  for (const file of files) {
    const report = await inspect(file).catch((error: unknown) => {
      if (files.length > 1) reports.push({ file, error: describe(error) });
      return complain(file, error);
    });
    if (!report) continue;
    if (report.findings.some(({ severity }) => severity === 'error')) process.exitCode = 1;
    const blocks = values.blocks
      ? await analyze(file, selection).then(summarise, (error: unknown) => complain(file, error))
      : undefined;
    if (blocks?.damage) process.exitCode = 1;
    if (values.json) reports.push({ ...(files.length > 1 && { file }), ...report, blocks });
    else console.log(reportText(file, report) + (blocks ? `\n${summaryText(blocks)}` : ''));
  }
  const result = files.length > 1 ? reports : reports[0];
  // JSON leaves some control characters as they are.
  if (values.json && result) console.log(printable(JSON.stringify(result)));
}

async function decodeCommand(args: string[]): Promise<void> {
  const { values, positionals } = parse(args, { ...SELECTORS, depth: TEXT });
  const [input, output] = positionals;
  if (!input || !output || positionals.length > 2)
    throw new UsageError('name one input and one output');
  if (!/\.png$/i.test(output))
    throw new UsageError('the output is a PNG, so its name must end in .png');
  const selection = selectionOf(values);
  const depth = wholeNumber('depth', values.depth) ?? 8;
  if (depth !== 8 && depth !== 16) throw new UsageError('--depth takes 8 or 16');
  if (await isSameFile(input, output))
    return complain(output, 'the output would replace the input');

  const format = depth === 8 ? 'rgba8' : 'rgba16';
  const picture = await decode(input, { ...selection, format }).catch((error: unknown) =>
    complain(input, error),
  );
  if (picture)
    await replaceFile(output, new Uint8Array(await (await stillPng(picture)).arrayBuffer())).catch(
      (error: unknown) => complain(output, error),
    );
}

process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  // A reader such as `head` may stop listening. Anything else means that output was lost.
  if (error.code !== 'EPIPE') complain('standard output', error);
  process.exit();
});

const [name, ...args] = process.argv.slice(2);
const command = name === 'inspect' || name === 'decode' ? name : 'main';
try {
  if ([name, ...args].some((argument) => argument === '--help' || argument === '-h'))
    console.log(HELP[command]);
  else if (command === 'inspect') await inspectCommand(args);
  else if (command === 'decode') await decodeCommand(args);
  else throw new UsageError(name ? `there is no command '${name}'` : 'name a command');
} catch (error) {
  if (!(error instanceof UsageError)) throw error;
  console.error(`avifill: ${printable(error.message)}\n\n${HELP[command]}`);
  process.exitCode = 2;
}
