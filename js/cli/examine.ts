// What `inspect` and `check` both do with an input.

import { ignore } from '../errors.js';
import { inspect, verdict, type Verdict } from '../inspect.js';
import { open } from '../open.js';
import { readWhole } from '../session/read-whole.js';
import { currentLimits } from '../settings.js';
import { sourceOf } from './arguments.js';
import { identityOf } from './output.js';

/** The report comes at once. The verdict takes a decode, so it is made on request. */
export async function examine(input: string) {
  const given = await sourceOf(input);
  // A file on disk keeps its name, which a rule looks at. A pipe or a URL is read only once.
  const isOnDisk = (await identityOf(input)) !== undefined || input.startsWith('file:');
  const source = isOnDisk ? given : await readWhole(given, {}, currentLimits());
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
