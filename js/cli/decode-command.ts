import { mkdir, stat } from 'node:fs/promises';
import { join, parse as parsePath } from 'node:path';
import { unescape } from 'node:querystring';
import { decode } from '../decode.js';
import { ignore } from '../errors.js';
import { open } from '../open.js';
import type { DecodeOptions, Source } from '../types.js';
import {
  checkInputs,
  complain,
  FLAG,
  parse,
  selectionOf,
  SELECTORS,
  sourceOf,
  STANDARD,
  TEXT,
  UsageError,
  wholeNumber,
} from './arguments.js';
import { identityOf, replaceFile } from './output.js';
import { animatedPng, stillPng } from './png.js';
import { showProgress } from './progress.js';

export const DECODE_HELP = `Usage: avifill decode IN OUT.png [options]
       avifill decode IN... FOLDER/ [options]

Converts AVIF files or URLs to sRGB PNGs. - is standard input or output.
In a folder, each PNG is named after its input. One bad file does not stop the others.

  --width N    Shrink the picture to at most this width
  --height N   Likewise; its proportions are kept
  --animate    Write a whole sequence as an animated PNG, as OUT.apng also does
  --item ID    An item other than the primary image
  --frame N    A frame of a sequence, from 0; with --animate, the first
  --layer N    The layer to stop at, from 0
  --depth 16   16 bits a channel instead of 8

Exits with 1 if a file cannot be converted, and 2 on wrong usage.`;

type Options = DecodeOptions<'rgba8' | 'rgba16'>;

const PNG_NAME = /\.a?png$/i;

export async function decodeCommand(args: string[]): Promise<void> {
  const flags = { ...SELECTORS, depth: TEXT, width: TEXT, height: TEXT, animate: FLAG };
  const { values, positionals: inputs } = parse(args, flags);
  const target = inputs.pop();
  if (!target || inputs.length === 0) throw new UsageError('name an input and an output');
  checkInputs(inputs);
  const depth = wholeNumber('depth', values.depth) ?? 8;
  if (depth !== 8 && depth !== 16) throw new UsageError('--depth takes 8 or 16');
  const options: Options = {
    ...selectionOf(values),
    format: depth === 8 ? 'rgba8' : 'rgba16',
    resize: {
      width: wholeNumber('width', values.width, 1),
      height: wholeNumber('height', values.height, 1),
    },
  };
  const convert = values.animate || /\.apng$/i.test(target) ? convertSequence : convertStill;

  const isFolder = await namesFolder(target, inputs.length);
  try {
    if (isFolder) await mkdir(target, { recursive: true });
  } catch (error) {
    return complain(target, error);
  }

  /** The files that must not be replaced, by identity, and why not. */
  const kept = new Map<string | undefined, string>();
  for (const input of inputs) kept.set(await identityOf(input), 'the input');
  kept.delete(undefined);

  for (const [index, input] of inputs.entries()) {
    const output = isFolder ? join(target, `${stemOf(input)}.png`) : target;
    const hideProgress = isFolder ? showProgress(index, inputs.length, input) : ignore;
    let culprit = output;
    try {
      const loss = output !== STANDARD && kept.get(await identityOf(output));
      if (loss) throw new Error(`the output would replace ${loss}`);
      culprit = input;
      const png = await convert(await sourceOf(input), options);
      const bytes = new Uint8Array(await png.arrayBuffer());
      culprit = output;
      if (output === STANDARD) process.stdout.write(bytes);
      else await replaceFile(output, bytes);
      const written = await identityOf(output);
      if (written) kept.set(written, `the picture of ${input}`);
      hideProgress();
    } catch (error) {
      hideProgress();
      complain(culprit, error);
    }
  }
}

/** Refuses a last argument that looks like one more input, as it does when a pattern ends the line. */
async function namesFolder(target: string, inputCount: number): Promise<boolean> {
  if (target === STANDARD) {
    if (inputCount > 1) throw new UsageError('several inputs need a folder');
    if (process.stdout.isTTY) throw new UsageError('standard output is a terminal');
    return false;
  }
  const existing = await stat(target).catch(ignore);
  if (existing?.isDirectory() || /[\\/]$/.test(target)) return true;
  if (inputCount === 1) {
    if (PNG_NAME.test(target)) return false;
    throw new UsageError("the output's name must end in .png, or in / for a folder");
  }
  if (existing || /\.(a?png|avifs?)$/i.test(target))
    throw new UsageError('several inputs need a folder');
  return true;
}

/** The name of a file or of a URL's path, without its ending. */
function stemOf(input: string): string {
  if (input === STANDARD) return 'stdin';
  const isUrl = /^(https?|file|data):/i.test(input) && URL.canParse(input);
  if (!isUrl) return parsePath(input).name || 'image';
  const name = unescape(parsePath(new URL(input).pathname).name);
  // An escaped separator must not lead out of the folder, and Windows forbids the others.
  return name.replace(/[/\\:*?"<>|\p{Cc}]/gu, '_') || 'image';
}

async function convertStill(source: Source, options: Options): Promise<Blob> {
  if (options.format === 'rgba16') return stillPng(await decode(source, options));
  return (await decode(source, { ...options, format: 'png' })).data;
}

async function convertSequence(source: Source, options: Options): Promise<Blob> {
  const file = await open(source);
  try {
    const isStill = file.info.tracks.length === 0;
    return await (isStill
      ? stillPng(await file.decode(options))
      : animatedPng(file.frames(options), file.info));
  } finally {
    file.close();
  }
}
