// Analyses the frames on screen, and keeps their blocks. A large picture has a million, so they never
// go to the page: it asks for a drawing of them, or for the one at a point.

import { OVERLAYS } from './overlays.js';
import { Pen } from './pen.js';
import { serve } from './worker-calls.js';

/** @typedef {import('avifill/inspect').Analysis} Analysis */
/** @typedef {import('./coded-parts.js').Part} Part */
/** @typedef {Omit<Analysis, 'blocks'> & { part: Part, blockCount: number, modeBits: number, coefficientBits: number }} FrameSummary */
/** @typedef {typeof functions} Functions */

/** `matrix` leads from the frame to the planes. @type {{ frame: Analysis, matrix: DOMMatrix }[]} */
const placed = [];
/** @type {import('./overlays.js').Range} */
const range = [255, 0];

const functions = {
  /** Import maps do not reach workers, so the page sends the library's URL. @type {(library: string, file: File, parts: Part[]) => Promise<{ frames: FrameSummary[], failures: string[], range: typeof range }>} */
  async load(library, file, parts) {
    /** @type {typeof import('avifill/inspect')} */
    const { analyze } = await import(library);
    const bytes = await file.arrayBuffer();
    const [frames, failures] = [/** @type {FrameSummary[]} */ ([]), /** @type {string[]} */ ([])];
    for (const part of parts) {
      const frame = await analyze(bytes, part.options).catch((/** @type {Error} */ error) => error);
      if (frame instanceof Error) {
        failures.push(
          `Item ${part.options.item} has no blocks that can be read: ${frame.message}.`,
        );
        continue;
      }
      const scales = [part.width / frame.width, part.height / frame.height];
      placed.push({ frame, matrix: new DOMMatrix([scales[0], 0, 0, scales[1], part.x, part.y]) });
      const { blocks, ...rest } = frame;
      const summary = { ...rest, part, blockCount: blocks.length, modeBits: 0, coefficientBits: 0 };
      for (const { modeBits, coefficientBits, qIndex } of blocks) {
        summary.modeBits += modeBits;
        summary.coefficientBits += coefficientBits;
        [range[0], range[1]] = [Math.min(range[0], qIndex), Math.max(range[1], qIndex)];
      }
      frames.push(summary);
    }
    return { frames, failures, range };
  },

  /** `toCanvas` leads from the planes. @type {(overlay: string, toCanvas: DOMMatrix, size: number[], density: number) => { bitmap: ImageBitmap }} */
  draw(overlay, toCanvas, [width, height], density) {
    const canvas = new OffscreenCanvas(width, height);
    // So many small rectangles would hold up the page if they went through its graphics process.
    const context = canvas.getContext('2d', { willReadFrequently: true });
    if (!context) throw new Error('this browser cannot draw in a worker');
    for (const { frame, matrix } of placed)
      OVERLAYS[overlay].draw(new Pen(context, toCanvas.multiply(matrix), density), frame, range);
    return { bitmap: canvas.transferToImageBitmap() };
  },

  /** @param {DOMPointInit} point in the planes */
  blockAt(point) {
    for (const { frame, matrix } of placed.toReversed()) {
      const { x, y } = matrix.inverse().transformPoint(point);
      const holds = (/** @type {import('avifill/inspect').Rectangle} */ area) =>
        x >= area.x && y >= area.y && x < area.x + area.width && y < area.y + area.height;
      const tile = frame.tiles.findIndex(holds);
      const block = tile >= 0 && frame.blocks.find(holds);
      if (block) return { block, tile, item: frame.item, matrix };
    }
    return undefined;
  },
};
serve(functions);
