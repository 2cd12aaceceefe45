// What the polyfill asks of a canvas: whether an image has come out red, and a lighter copy of one.

import { natively } from '../wrap.js';

/** The largest canvas on iOS. */
const MAX_CANVAS_PIXELS = 2 ** 24;
const JPEG_QUALITY = 0.9;
/** Some browsers add this much noise to what they read back. */
const NOISE = 3;

function contextOf(width: number, height: number): CanvasRenderingContext2D {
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

let isHonest: boolean | undefined;

function readsBackHonestly(): boolean {
  // As a statement of its own, webpack 5.114 minifies this assignment to a syntax error.
  return (isHonest ??= paintsRed((context) => {
    context.fillStyle = 'red';
    context.fillRect(0, 0, 1, 1);
  }));
}

/** WPE WebKit writes a PNG whatever it is asked for, which is slow and five times as large. */
export function writesJpeg(): boolean {
  return contextOf(1, 1).canvas.toDataURL('image/jpeg').startsWith('data:image/jpeg');
}

/** A compressed file of the same size in pixels, if the browser can make one. */
export async function lightCopyOf(
  image: HTMLImageElement,
  hasAlpha: boolean,
): Promise<Blob | null> {
  const { width, height } = image;
  if (!readsBackHonestly() || width * height > MAX_CANVAS_PIXELS) return null;
  const context = contextOf(width, height);
  const { canvas } = context;
  try {
    context.drawImage(image, 0, 0);
    const type = hasAlpha ? 'image/png' : 'image/jpeg';
    return await new Promise((resolve) => canvas.toBlob(resolve, type, JPEG_QUALITY));
  } finally {
    // WebKit would hold the pixels until the next garbage collection.
    canvas.width = canvas.height = 0;
  }
}
