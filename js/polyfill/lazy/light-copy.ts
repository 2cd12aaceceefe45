// A light copy of a picture: a compressed file of the same size in pixels.

import { contextOf, paintsRed } from './canvas.js';
import { jpegCopyOf } from './jpeg-copy.js';
import { letGo } from './loading.js';
import type { Stage } from './stage.js';

/** The largest canvas on iOS. */
const MAX_CANVAS_PIXELS = 2 ** 24;
const JPEG_QUALITY = 0.9;

/** Of the picture on a stage, which was decoded from `file`. Gives nothing if the browser cannot make one. */
export async function lightCopyOf(
  file: ArrayBuffer,
  stage: Stage,
  hasAlpha: boolean,
): Promise<Blob | null> {
  if (!hasAlpha && !writesJpeg()) return jpegCopyOf(file);
  const exact = await stage.loadCurrent();
  const copy = exact ? await copyByCanvas(exact.image, hasAlpha) : null;
  letGo(exact);
  return copy;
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
function writesJpeg(): boolean {
  return contextOf(1, 1).canvas.toDataURL('image/jpeg').startsWith('data:image/jpeg');
}

async function copyByCanvas(image: HTMLImageElement, hasAlpha: boolean): Promise<Blob | null> {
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
