import { ignore } from '../errors.js';
import { withoutCredentials } from '../sources/remote-file.js';
import { printable } from './text.js';

const CLEAR_LINE = '\r\x1b[K';
/** A line that wrapped could not be cleared. */
const unwrapped = (text: string) => `\x1b[?7l${text}\x1b[?7h`;

/** On a terminal, says which file is under way, until the function that it returns is called. */
export function showProgress(index: number, count: number, name: string): () => void {
  const { stderr, env } = process;
  if (!stderr.isTTY) return ignore;
  const line = `${index + 1}/${count} ${printable(withoutCredentials(name))}`;
  if (env.TERM === 'dumb') {
    stderr.write(`${line}\n`);
    return ignore;
  }
  stderr.write(unwrapped(line));
  return () => void stderr.write(CLEAR_LINE);
}
