// `avifill/inspect`. Each function has a wasm module of its own, so the decoder carries none of it.

import createAnalyzeGlue from '#bindings/analyze';
import createGlue from '#bindings/inspect';
import { platform } from '#platform';
import analyzeCopy from 'embedded:analyze';
import inspectCopy from 'embedded:inspect';
import { readBlocks } from './analysis/rows.js';
import type { Analysis, AnalyzeOptions } from './analysis/types.js';
import { asAvifError, instantiate, type GlueFactory } from './engine/instance.js';
import { loadModule, type ModuleSpec } from './engine/load.js';
import { AvifError, describe, throwIfAborted } from './errors.js';
import { WASM_RULE } from './configuration.js';
import { validateOptions } from './options.js';
import type { InspectOptions, Report } from './report.js';
import { yieldIfDue } from './session/pacing.js';
import { readWhole } from './session/read-whole.js';
import { checkTime } from './session/clock.js';
import { currentLimits } from './settings.js';
import type { Limits, Source } from './types.js';
import { isUrl } from './validate.js';

export type * from './analysis/types.js';
export type * from './report.js';
export type { Saving } from './verdict/savings.js';
export { verdict, type BrowserVerdict, type Verdict } from './verdict/verdict.js';

/**
 * Reads a whole file and reports its structure and every rule that it breaks. A file that is broken,
 * or is not AVIF at all, still gives a report.
 */
export async function inspect(source: Source, options: InspectOptions = {}): Promise<Report> {
  const { bytes, bindings, limits, step } = await prepare(source, options, createGlue, {
    locate: () =>
      platform.locate(() => new URL('./avifill.inspect.wasm', import.meta.url), inspectCopy),
    signature: 'inspect',
  });
  const { name, mediaType } = labelOf(source);
  return step(() => {
    const json = bindings.inspect(bytes, toAscii(name), toAscii(mediaType), limits.maxMemory);
    return JSON.parse(json) as Report;
  });
}

/**
 * Reads a whole file and gives the blocks of one coded frame, with what each of them cost. A frame
 * that is damaged or cut off gives the blocks before the fault.
 */
export async function analyze(source: Source, options: AnalyzeOptions = {}): Promise<Analysis> {
  const { bytes, bindings, limits, step } = await prepare(source, options, createAnalyzeGlue, {
    locate: () =>
      platform.locate(() => new URL('./avifill.analyze.wasm', import.meta.url), analyzeCopy),
    signature: 'analyze',
  });
  const [item, frame, layer] = [options.item, options.frame, options.layer].map(
    (index) => index && Math.min(index, 2 ** 32 - 1),
  );
  const { maxPixels, maxFrames, maxMemory } = limits;
  const analyzer = await step(() =>
    bindings.analyze(bytes, item, frame, layer, maxPixels, maxFrames, maxMemory),
  );
  let result;
  while (!result) result = await step(() => analyzer.step());
  const { rows, ...found } = result;
  const blocks: Analysis['blocks'] = [];
  const batches = readBlocks(new Float32Array(rows.buffer));
  for (let batch; (batch = await step(() => batches.next().value));) blocks.push(...batch);
  return { ...found, blocks };
}

/** Checks the options, and then reads the file while the module loads. */
async function prepare<Bindings>(
  source: Source,
  options: InspectOptions,
  createBindings: GlueFactory<Bindings>,
  spec: ModuleSpec,
) {
  validateOptions(options, { wasm: WASM_RULE });
  const limits = currentLimits(options.limits);
  const [bytes, module] = await Promise.all([
    readWhole(source, options, limits),
    loadModule({ ...spec, locate: () => options.wasm ?? spec.locate() }),
  ]);
  // An instance for each file: its memory goes with it.
  const { bindings } = await instantiate(module, createBindings);
  return { bytes, bindings, limits, step: stepper(limits, options) };
}

/** Gives a function that runs one step of a call, and hears an abort or the deadline on either side of it. */
function stepper(limits: Limits, { signal }: InspectOptions) {
  const clock = { spent: 0, allowed: limits.maxMilliseconds ?? Infinity };
  return async <Result>(work: () => Result): Promise<Result> => {
    throwIfAborted(signal);
    const start = Date.now();
    let result: Result;
    try {
      result = work();
    } catch (error) {
      throw failure(error);
    }
    const end = Date.now();
    await yieldIfDue();
    // Where the clock stands still while code runs, the step shows only in the pause.
    clock.spent += (platform.dropsRequests?.() ? Date.now() : end) - start;
    throwIfAborted(signal);
    checkTime(clock);
    return result;
  };
}

function failure(thrown: unknown): AvifError {
  return (
    asAvifError(thrown) ?? new AvifError('internal', `the inspector failed: ${describe(thrown)}`)
  );
}

/** Old Edge has no `TextEncoder`, and the rules about names look only at ASCII. */
function toAscii(text: string): Uint8Array {
  return Uint8Array.from(text, (character) => Math.min(character.charCodeAt(0), 0x7f));
}

/** The media type and the name, as far as the source tells. A URL's ending proves nothing. */
function labelOf(source: Source): { name: string; mediaType: string } {
  const { type, name, headers } = Object(source) as Partial<File & Pick<Response, 'headers'>>;
  const mediaType = headers ? headers.get('content-type') : type;
  const path = isUrl(source) && !/^(https?|data|blob):/i.test(String(source)) && String(source);
  return { name: name ?? (path ? path.replace(/.*[\\/]/, '') : ''), mediaType: mediaType ?? '' };
}
