// From the flags of `avifill decode` to the options of `decode`.

import type { DecodeOptions } from '../types.js';
import { FLAG, selectionOf, SELECTORS, TEXT, UsageError, wholeNumber } from './arguments.js';

export type Options = DecodeOptions<'png' | 'jpeg'>;

export const FLAGS = {
  ...SELECTORS,
  animate: FLAG,
  background: TEXT,
  'color-space': TEXT,
  depth: TEXT,
  fit: TEXT,
  format: TEXT,
  headroom: TEXT,
  height: TEXT,
  quality: TEXT,
  region: TEXT,
  width: TEXT,
};

type Values = Partial<Record<Exclude<keyof typeof FLAGS, 'animate'>, string>>;

/** The format that a file's name stands for. */
export function formatOf(name: string): Options['format'] {
  return /\.a?png$/i.test(name) ? 'png' : /\.jpe?g$/i.test(name) ? 'jpeg' : undefined;
}

/** `named` is the format of the output's name. A mistake is told once here, and not for every file. */
export function optionsOf(values: Values, named: Options['format'], isAnimated: boolean): Options {
  const asked = choice('format', values.format, ['png', 'jpeg', 'jpg']);
  const format = asked === 'jpg' ? 'jpeg' : (asked ?? named ?? 'png');
  if (named && named !== format) throw new UsageError("--format contradicts the output's name");
  const options: Options = {
    ...selectionOf(values),
    format,
    depth: depthOf(values.depth),
    quality: qualityOf(values.quality),
    background: backgroundOf(values.background),
    colorSpace: choice('color-space', values['color-space'], ['srgb', 'display-p3', 'source']),
    headroom: headroomOf(values.headroom),
    region: regionOf(values.region),
    resize: {
      width: wholeNumber('width', values.width, 1),
      height: wholeNumber('height', values.height, 1),
      fit: choice('fit', values.fit, ['inside', 'cover']),
    },
  };
  if (format === 'png' && (options.quality ?? options.background))
    throw new UsageError('--quality and --background are for JPEG');
  if (format === 'jpeg' && (isAnimated || options.depth === 16))
    throw new UsageError('--animate and --depth 16 are for PNG');
  if (isAnimated && options.colorSpace === 'source')
    throw new UsageError('an animated PNG is in srgb or display-p3');
  return options;
}

function choice<const Value extends string>(
  name: string,
  value: string | undefined,
  choices: Value[],
): Value | undefined {
  if (value === undefined || choices.includes(value as Value)) return value as Value | undefined;
  throw new UsageError(`--${name} takes one of ${choices.join(', ')}`);
}

function depthOf(text: string | undefined): 8 | 16 {
  const depth = wholeNumber('depth', text) ?? 8;
  if (depth === 8 || depth === 16) return depth;
  throw new UsageError('--depth takes 8 or 16');
}

function qualityOf(text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  if (/^([1-9]\d?|100)$/.test(text)) return Number(text);
  throw new UsageError('--quality takes a whole number from 1 to 100');
}

function headroomOf(text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  if (/^\d*\.?\d+$/.test(text)) return Number(text);
  throw new UsageError('--headroom takes a number of stops, 0 or more');
}

function backgroundOf(text: string | undefined): number[] | undefined {
  if (text === undefined) return undefined;
  if (/^#?[\da-f]{6}$/i.test(text)) return text.match(/\w\w/g)!.map((hex) => parseInt(hex, 16));
  const levels = text.split(',').map(Number);
  if (/^\d+,\d+,\d+$/.test(text) && Math.max(...levels) <= 255) return levels;
  throw new UsageError('--background takes R,G,B from 0 to 255, or six hex digits');
}

function regionOf(text: string | undefined): Options['region'] {
  if (text === undefined) return undefined;
  const [x = 0, y = 0, width = 0, height = 0] = text.split(',').map(Number);
  if (/^-?\d+,-?\d+,\d+,\d+$/.test(text) && width > 0 && height > 0) return { x, y, width, height };
  throw new UsageError('--region takes X,Y,WIDTH,HEIGHT in whole pixels, with a size of 1 or more');
}
