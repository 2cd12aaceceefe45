import { checkLimits, warnOfUnknown } from './configuration.js';
import type { ColorSpace, DecodeOptions, OutputFormat } from './types.js';
import { hasMethod, integerFrom, ofType, oneOf, validate, type Rule } from './validate.js';

/** The options of a call in any format. */
export type CallOptions = DecodeOptions<OutputFormat>;

const FORMATS: readonly OutputFormat[] = [
  'rgba8',
  'rgba16',
  'rgbaFloat',
  'rgbaHalf',
  'planes',
  'bitmap',
  'png',
  'jpeg',
];
const COLOR_SPACES: readonly ColorSpace[] = ['srgb', 'display-p3', 'source'];

/** `rules` are for the options that only this call has, or has otherwise. */
export function validateOptions(options: CallOptions, rules?: Record<string, Rule>): void {
  const common: Record<string, Rule> = {
    format: oneOf(FORMATS),
    colorSpace: oneOf(COLOR_SPACES),
    headroom: [(value) => typeof value === 'number' && value >= 0, 'a number of 0 or more'],
    item: integerFrom(0),
    frame: integerFrom(0),
    layer: integerFrom(0),
    sizeHint: [isSize, 'a width and a height of 0 or more'],
    signal: [(value) => hasMethod(value, 'addEventListener'), 'an AbortSignal'],
    onProgress: ofType('function'),
    fetch: ofType('function'),
    limits: [(value) => Object(value) === value, 'an object'],
    resize: [() => options.format !== 'planes', "left out for 'planes'"],
    region: [isRegion, 'four integers, {x, y, width, height}, with a size of 1 or more'],
    quality: [(value) => isIntegerIn(value, 1, 100), 'an integer from 1 to 100'],
    background: [isColor, 'three integers from 0 to 255'],
    depth: depthRule(options?.format ?? 'rgba8'),
    premultiplyAlpha: ofType('boolean'),
  };
  validate('options', options, Object.assign(common, rules));
  warnOfUnknown('options', options, Object.keys(common));
  checkLimits(options.limits);
  const side: Rule = [(value) => typeof value === 'number' && value >= 1, 'a number of 1 or more'];
  validate('options.resize', options.resize, {
    width: side,
    height: side,
    fit: oneOf(['inside', 'cover']),
  });
}

/** Whether the options single out a part of the file, so that the rest need not be fetched. */
export function selectsPart({ item, frame, layer, sizeHint, region }: CallOptions): boolean {
  return (item ?? frame ?? layer ?? sizeHint ?? region) !== undefined;
}

function isSize(value: unknown): boolean {
  const { width, height } = Object(value) as Record<string, unknown>;
  return [width, height].every((side) => typeof side === 'number' && side >= 0);
}

function isRegion(value: unknown): boolean {
  const { x, y, width, height } = Object(value) as Record<string, unknown>;
  return (
    [x, y].every(Number.isInteger) &&
    [width, height].every((side) => isIntegerIn(side, 1, Infinity))
  );
}

function isColor(value: unknown): boolean {
  const { length } = Object(value) as ArrayLike<unknown>;
  return (
    length === 3 &&
    Array.from(value as ArrayLike<unknown>).every((level) => isIntegerIn(level, 0, 255))
  );
}

function isIntegerIn(value: unknown, least: number, most: number): boolean {
  return Number.isInteger(value) && (value as number) >= least && (value as number) <= most;
}

function depthRule(format: OutputFormat): Rule {
  const depths: Partial<Record<OutputFormat, unknown[]>> = {
    png: [8, 16],
    jpeg: [8],
    rgba8: [8],
    bitmap: [8],
    rgba16: [16],
  };
  const own = depths[format];
  return [(value) => !!own?.includes(value), `${own?.join(' or ') ?? 'left out'} for '${format}'`];
}
