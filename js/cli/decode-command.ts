import { mkdir, stat } from 'node:fs/promises';
import { dirname, join, parse as parsePath } from 'node:path';
import { unescape } from 'node:querystring';
import { decode } from '../decode.js';
import { ignore } from '../errors.js';
import { open } from '../open.js';
import type { Source } from '../types.js';
import { checkInputs, complain, parse, sourceOf, STANDARD, UsageError } from './arguments.js';
import { FLAGS, formatOf, optionsOf, type Options } from './decode-options.js';
import { expand } from './folders.js';
import { identityOf, replaceFile } from './output.js';
import { animatedPng } from './png.js';
import { showProgress } from './progress.js';

export const DECODE_HELP = `Usage: avifill decode IN OUT.png|OUT.jpg [options]
       avifill decode IN... FOLDER/ [options]

Converts AVIF files or URLs to PNG or JPEG, as the output's name says. - is standard input or output.
In a folder, each picture is named after its input. An input that is a folder is converted with all
the folders in it, which keep their places. One bad file does not stop the others.

  --format png|jpeg     For a folder or standard output. The default is png.
  --region X,Y,W,H      Only this part, in the pixels of the displayed picture
  --width N             Shrink the picture to at most this width
  --height N            Likewise; its proportions are kept
  --fit cover           Fill --width by --height with the middle of the picture
  --quality N           For JPEG: 1 to 100. The default is 85.
  --background R,G,B    For JPEG: what alpha is laid over, also as hex. The default is white.
  --depth 16            For PNG: 16 bits a channel instead of 8
  --color-space NAME    srgb, the default, display-p3, or source, which keeps the file's own
  --headroom STOPS      The HDR headroom to tone-map for. The default is 0.
  --animate             Write a whole sequence as an animated PNG, as OUT.apng also does
  --item ID             An item other than the primary image
  --frame N             A frame of a sequence, from 0; with --animate, the first
  --layer N             The layer to stop at, from 0

Exits with 1 if a file cannot be converted, and 2 on wrong usage.`;

export async function decodeCommand(args: string[]): Promise<void> {
  const { values, positionals: paths } = parse(args, FLAGS);
  const target = paths.pop();
  if (!target || paths.length === 0) throw new UsageError('name an input and an output');
  checkInputs(paths);
  const inputs = await expand(paths);
  const isFolder = await namesFolder(target, paths.length > 1 || inputs[0]?.path !== paths[0]);
  const isAnimated = values.animate ?? /\.apng$/i.test(target);
  const options = optionsOf(values, isFolder ? undefined : formatOf(target), isAnimated);
  const convert = isAnimated ? convertSequence : convertStill;
  const ending = options.format === 'jpeg' ? 'jpg' : 'png';

  try {
    if (isFolder) await mkdir(target, { recursive: true });
  } catch (error) {
    return complain(target, error);
  }

  /** The files that must not be replaced, by identity, and why not. */
  const kept = new Map<string | undefined, string>();
  for (const { path } of inputs) kept.set(await identityOf(path), 'the input');
  kept.delete(undefined);

  for (const [index, { path: input, within, error }] of inputs.entries()) {
    if (error) {
      complain(input, error);
      continue;
    }
    const output = isFolder ? join(target, ...within, `${stemOf(input)}.${ending}`) : target;
    const hideProgress = isFolder ? showProgress(index, inputs.length, input) : ignore;
    let culprit = output;
    try {
      const loss = output !== STANDARD && kept.get(await identityOf(output));
      if (loss) throw new Error(`the output would replace ${loss}`);
      culprit = input;
      const picture = await convert(await sourceOf(input), options);
      const bytes = new Uint8Array(await picture.arrayBuffer());
      culprit = output;
      if (within.length > 0) await mkdir(dirname(output), { recursive: true });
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
async function namesFolder(target: string, areSeveral: boolean): Promise<boolean> {
  if (target === STANDARD) {
    if (areSeveral) throw new UsageError('several inputs need a folder');
    if (process.stdout.isTTY) throw new UsageError('standard output is a terminal');
    return false;
  }
  const existing = await stat(target).catch(ignore);
  if (existing?.isDirectory() || /[\\/]$/.test(target)) return true;
  if (!areSeveral) {
    if (formatOf(target)) return false;
    throw new UsageError("the output's name must end in .png or .jpg, or in / for a folder");
  }
  if (existing || formatOf(target) || /\.avifs?$/i.test(target))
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
  return (await decode(source, options)).data;
}

async function convertSequence(source: Source, options: Options): Promise<Blob> {
  const file = await open(source);
  try {
    if (file.info.tracks.length === 0) return (await file.decode(options)).data;
    const frames = file.frames({ ...options, format: options.depth === 16 ? 'rgba16' : 'rgba8' });
    return await animatedPng(frames, file.info, options.colorSpace);
  } finally {
    file.close();
  }
}
