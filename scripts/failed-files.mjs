// A reporter for node:test that lists the file of each failure, one to a line.

/** @param {AsyncIterable<{ type: string, data: { file?: string } }>} events */
export default async function* failedFiles(events) {
  for await (const { type, data } of events) {
    if (type === 'test:fail') yield `${data.file ?? 'unknown'}\n`;
  }
}
