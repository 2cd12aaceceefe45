// Canvases whose pixels are read back.

import { natively } from '../wrap.js';

/** Some browsers add this much noise to what they read back. */
const NOISE = 3;

export function contextOf(width: number, height: number): CanvasRenderingContext2D {
  const canvas = natively(() => document.createElement('canvas'));
  // On the processor, since every pixel is read back.
  return Object.assign(canvas, { width, height }).getContext('2d', { willReadFrequently: true })!;
}

/** Also false where the browser hides a canvas's pixels from scripts. */
export function paintsRed(paint: (context: CanvasRenderingContext2D) => void): boolean {
  const context = contextOf(1, 1);
  paint(context);
  const { data } = context.getImageData(0, 0, 1, 1);
  return [255, 0, 0, 255].every((level, channel) => Math.abs(data[channel]! - level) <= NOISE);
}
