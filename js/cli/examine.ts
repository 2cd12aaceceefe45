// What `inspect` and `check` both do with an input.

import { ignore } from '../errors.js';
import { inspect, verdict, type Verdict } from '../inspect.js';
import { open } from '../open.js';
import { sourceOf } from './arguments.js';

/** The report comes at once. The verdict takes a decode, so it is made on request. */
export async function examine(input: string) {
  const source = await sourceOf(input);
  const report = await inspect(source);
  async function judge(): Promise<Verdict> {
    const file = open(source);
    try {
      return await verdict(report, file);
    } finally {
      await file.then((opened) => opened.close(), ignore);
    }
  }
  return { source, report, judge };
}
