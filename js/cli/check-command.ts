import { describe } from '../errors.js';
import { withoutCredentials } from '../sources/remote-file.js';
import type { Verdict } from '../verdict/verdict.js';
import { checkInputs, FLAG, parse, TEXT, UsageError } from './arguments.js';
import { examine } from './examine.js';
import { expand, type Input } from './folders.js';
import { showProgress } from './progress.js';
import { failureText, noteText, plural, printable } from './text.js';

export const CHECK_HELP = `Usage: avifill check PATH... [--browsers LIST] [--json]

Checks that AVIF files will show: each must decode, with every frame, and no listed browser may be
known to refuse it. A path is a file, a URL, - for standard input, or a folder, which is searched
at every depth for .avif and .avifs files. Broken rules do not count: avifill inspect lists them.

  --browsers LIST  Some of chromium,firefox,safari, or none. The default is all three.
  --json           Print an array with each file's "file", "ok" and verdict. One that cannot
                   be read has an "error" in place of the verdict.

Exits with 1 if a file will not show or cannot be read, and 2 on wrong usage.`;

type Browser = keyof Verdict['browsers'];
type Result = { file: string; ok: boolean } & (Verdict | { error: string });

const BROWSERS: Browser[] = ['chromium', 'firefox', 'safari'];

export async function checkCommand(args: string[]): Promise<void> {
  const { values, positionals: paths } = parse(args, { browsers: TEXT, json: FLAG });
  if (paths.length === 0) throw new UsageError('name at least one file or folder');
  checkInputs(paths);
  const browsers = browsersOf(values.browsers);

  const inputs = await expand(paths);
  const results: Result[] = [];
  for (const [index, input] of inputs.entries()) {
    const hideProgress = showProgress(index, inputs.length, input.path);
    const result = await check(input, browsers);
    hideProgress();
    results.push(result);
    if (!result.ok) process.exitCode = 1;
    if (!values.json) for (const line of linesOf(result, browsers)) console.log(printable(line));
  }
  const failed = results.filter(({ ok }) => !ok).length;
  // JSON leaves some control characters as they are.
  if (values.json) console.log(printable(JSON.stringify(results)));
  else console.log(`${plural(results.length, 'file')} checked, ${failed} failed`);
}

function browsersOf(list: string | undefined): Browser[] {
  if (list === undefined) return BROWSERS;
  if (list === 'none') return [];
  const names = list.split(',').map((name) => name.trim().toLowerCase());
  const unknown = names.find((name) => !BROWSERS.includes(name as Browser));
  if (unknown === undefined) return BROWSERS.filter((name) => names.includes(name));
  throw new UsageError(
    `--browsers takes some of ${BROWSERS.join()}, or none, but not '${unknown}'`,
  );
}

async function check({ path, error }: Input, browsers: Browser[]): Promise<Result> {
  const file = withoutCredentials(path);
  const unread = (cause: unknown) => ({
    file,
    ok: false,
    error: withoutCredentials(describe(cause)),
  });
  if (error) return unread(error);
  try {
    const verdict = await (await examine(path)).judge();
    const isRefused = browsers.some((name) => verdict.browsers[name].outcome === 'refused');
    return { file, ok: verdict.decodes && !isRefused, ...verdict };
  } catch (cause) {
    return unread(cause);
  }
}

/** Nothing for a file that shows as it should, so that the others stand out in a log. */
function linesOf(result: Result, browsers: Browser[]): string[] {
  const reasons =
    'error' in result
      ? [result.error]
      : [
          ...(result.failure ? [failureText(result.failure)] : []),
          ...browsers
            .flatMap((name) => result.browsers[name].notes)
            .flatMap((note) => (note.older ? [] : noteText(note))),
        ];
  if (reasons.length === 0) return [];
  return [`${result.ok ? 'warn' : 'FAIL'} ${result.file}`, ...reasons.map((text) => `  ${text}`)];
}
