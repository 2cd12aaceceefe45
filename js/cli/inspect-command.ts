import { describe } from '../errors.js';
import { analyze } from '../inspect.js';
import { withoutCredentials } from '../sources/remote-file.js';
import {
  checkInputs,
  complain,
  FLAG,
  parse,
  selectionOf,
  SELECTORS,
  UsageError,
} from './arguments.js';
import { summarise, summaryText } from './blocks.js';
import { examine } from './examine.js';
import { printable, reportText } from './text.js';

export const INSPECT_HELP = `Usage: avifill inspect FILE... [--json] [--blocks]

Describes each file or URL: whether it decodes, what browsers do with it, every rule that it
breaks, and what makes it larger than it need be. - is standard input.

  --json    Print the whole report: an object for one file, or else an array of them,
            each with its "file". One that cannot be read has only that and its "error".
  --blocks  Add a summary of one coded frame: where its bytes go, its blocks and its tools.
            --item ID, --frame N and --layer N choose the frame.

Exits with 1 if a file has errors or cannot be read, and 2 on wrong usage.
To fail on files that will not show, use avifill check.`;

export async function inspectCommand(args: string[]): Promise<void> {
  const { values, positionals: files } = parse(args, { json: FLAG, blocks: FLAG, ...SELECTORS });
  if (files.length === 0) throw new UsageError('name at least one file');
  checkInputs(files);
  const selection = selectionOf(values);
  if (!values.blocks && (values.item ?? values.frame ?? values.layer) !== undefined)
    throw new UsageError('--item, --frame and --layer go with --blocks');
  const reports: object[] = [];
  for (const input of files) {
    const file = withoutCredentials(input);
    try {
      const { source, report, judge } = await examine(input);
      if (report.findings.some(({ severity }) => severity === 'error')) process.exitCode = 1;
      const blocks = values.blocks
        ? await analyze(source, selection).then(summarise, (error: unknown) =>
            complain(file, error),
          )
        : undefined;
      if (blocks?.damage) process.exitCode = 1;
      if (values.json) reports.push({ ...(files.length > 1 && { file }), ...report, blocks });
      else console.log(reportText(file, report, await judge()));
      if (blocks && !values.json) console.log(summaryText(blocks, report));
    } catch (error) {
      if (files.length > 1) reports.push({ file, error: describe(error) });
      complain(file, error);
    }
  }
  const result = files.length > 1 ? reports : reports[0];
  // JSON leaves some control characters as they are.
  if (values.json && result) console.log(printable(JSON.stringify(result)));
}
