// A call's options as the request for its task, which holds only what can be sent to a worker.

import type { TaskKind, TaskRequest } from '../engine/messages.js';
import type { CallOptions } from '../options.js';

export function requestFor(
  kind: TaskKind,
  options: CallOptions,
  output: TaskRequest['output'],
): TaskRequest {
  const { colorSpace, headroom, item, frame, layer, premultiplyAlpha, region, resize } = options;
  // Any other format has been exchanged for one that it is made from.
  const format = options.format as TaskRequest['format'];
  // A PNG is held as rows, filtered, deflated and as a blob. A refinement is a copy of what is built up.
  const isEncoded = output === 'png' || format === 'png' || format === 'bitmap';
  const box = sizeOf(resize, Math.floor);
  return {
    kind,
    output,
    format,
    colorSpace,
    headroom,
    item,
    frame,
    layer,
    premultiplyAlpha,
    sizeHint: sizeOf(options.sizeHint, Math.ceil),
    resize: box,
    covers: resize?.fit === 'cover' && box!.width + box!.height < Infinity,
    region: region && {
      start: { width: region.x, height: region.y },
      end: { width: region.x + region.width, height: region.y + region.height },
    },
    resultCopies: isEncoded ? 4 : kind === 'refinements' ? 2 : 1,
    splitsFrames: !output,
    needsCompleteDecoder: format === 'rgba16' || format === 'rgbaFloat' || !!(resize ?? region),
  };
}

/** The caller may give any object with a size, such as a canvas. */
function sizeOf(
  box: CallOptions['resize'],
  round: (side: number) => number,
): TaskRequest['resize'] {
  return box && { width: round(box.width ?? Infinity), height: round(box.height ?? Infinity) };
}
