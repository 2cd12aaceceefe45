// A browser does not say how large a canvas may be. One that is too large stays blank, or throws.

import type { AvifInfo } from './info.js';
import type { RenderOptions } from './types.js';

/** Every browser allows this much: the side of old Edge, and the area of iOS. */
const SAFE_SIDE = 16_384;
const SAFE_AREA = 4096 * 4096;
const SHRINK = 0.9;

/** The caller's `resize`, or a smaller one if a canvas could not hold the result. */
export function resizeForCanvas(
  info: AvifInfo,
  { item, frame, region, resize }: RenderOptions,
): RenderOptions['resize'] {
  const parts: { id: number; width?: number; height?: number }[] =
    frame === undefined ? info.items : info.tracks;
  const whole = parts.find(({ id }) => id === item) ?? info;
  const within = (start: number, length: number, side = 0) =>
    Math.min(start + length, side) - Math.max(start, 0);
  let width = within(region?.x ?? 0, region?.width ?? Infinity, whole.width);
  let height = within(region?.y ?? 0, region?.height ?? Infinity, whole.height);
  if (resize?.fit === 'cover' && resize.width && resize.height) {
    const proportion = resize.width / resize.height;
    [width, height] = [Math.min(width, height * proportion), Math.min(height, width / proportion)];
  }
  let scale = Math.min((resize?.width ?? width) / width, (resize?.height ?? height) / height, 1);
  for (let isFirst = true; ; scale *= SHRINK, isFirst = false) {
    const size = { width: Math.ceil(width * scale), height: Math.ceil(height * scale) };
    if (canvasCanBe(size.width, size.height))
      return isFirst ? resize : Object.assign(size, { fit: resize?.fit });
  }
}

function canvasCanBe(width: number, height: number): boolean {
  if (!(width * height > SAFE_AREA || Math.max(width, height) > SAFE_SIDE)) return true;
  // The caller's canvas is not tried, since it could lose its context or its picture.
  const canvas =
    typeof document === 'object'
      ? document.createElement('canvas')
      : typeof OffscreenCanvas === 'function' && new OffscreenCanvas(1, 1);
  if (!canvas) return true;
  try {
    const context = Object.assign(canvas as HTMLCanvasElement, { width, height }).getContext('2d')!;
    context.fillRect(width - 1, height - 1, 1, 1);
    return context.getImageData(width - 1, height - 1, 1, 1).data[3]! > 0;
  } catch {
    return false;
  } finally {
    // Safari counts a canvas against its memory limit until it is collected.
    canvas.width = canvas.height = 1;
  }
}
