import { AvifError } from './errors.js';

/** A test, and the words that finish "x must be …". */
export type Rule = [test: (value: unknown) => boolean, expected: string];

/** The built-in class of a value. Unlike `instanceof`, this holds across frames and realms. */
export function classOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice(8, -1);
}

/** Whether a value quacks like the interface that has this method. */
export function hasMethod(value: unknown, name: PropertyKey): boolean {
  return typeof (Object(value) as Record<PropertyKey, unknown>)[name] === 'function';
}

export function isUrl(value: unknown): value is string | URL {
  return typeof value === 'string' || classOf(value) === 'URL';
}

export function isBytes(value: unknown): value is ArrayBufferLike | ArrayBufferView {
  return ArrayBuffer.isView(value) || classOf(value).endsWith('ArrayBuffer');
}

export function ofType(type: 'boolean' | 'function'): Rule {
  return [(value) => typeof value === type, `a ${type}`];
}

export function oneOf(choices: readonly unknown[]): Rule {
  return [(value) => choices.includes(value), `one of ${choices.map(show).join(', ')}`];
}

export function integerFrom(least: number): Rule {
  return [
    (value) => Number.isInteger(value) && (value as number) >= least,
    `an integer of ${least} or more`,
  ];
}

export function wrongArgument(name: string, expected: string, value: unknown): AvifError {
  return new AvifError('argument', `${name} must be ${expected}, not ${show(value)}`);
}

/** Checks an optional object whose fields are all optional. */
export function validate(name: string, fields: unknown, rules: Record<string, Rule>): void {
  if (fields === undefined) return;
  if (typeof fields !== 'object' || !fields) throw wrongArgument(name, 'an object', fields);
  for (const [key, [test, expected]] of Object.entries(rules)) {
    const value = (fields as Record<string, unknown>)[key];
    if (value !== undefined && !test(value)) throw wrongArgument(`${name}.${key}`, expected, value);
  }
}

function show(value: unknown): string {
  if (typeof value === 'string') return `'${value}'`;
  return Object(value) === value ? classOf(value) : String(value);
}
