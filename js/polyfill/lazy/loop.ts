// Hands a loop that never ends to the browser, as one animated PNG. The browser plays that far more
// cheaply than we can swap frames. We go on swapping until the frame with which it starts is due.

import { timeOnScreen } from '../../session/frame-clock.js';
import { animatedPng, playsAnimatedPngs } from './animated-png.js';
import { loadFile, type Loaded } from './loading.js';
import type { Png } from './play.js';

/** @local */
export interface Loop {
  first: Png;
  loaded: Loaded;
  bytes: number;
}

/** Time for the browser to load the file. If that takes longer, it starts a pass later. */
const LEAD_MS = 500;
/** libpng drops a frame's chunk if that is larger. */
const MAX_FRAME_BYTES = 8_000_000;

/** `current` tells which frame is on show. Gives nothing if the browser cannot play these frames. */
export async function prepareLoop(
  frames: Png[],
  current: () => Png | undefined,
): Promise<Loop | undefined> {
  const { width, height, data } = frames[0]!;
  const areAlike = frames.every(
    (frame) => frame.width === width && frame.height === height && frame.data.size === data.size,
  );
  const mayPlay = areAlike && data.size <= MAX_FRAME_BYTES && (await playsAnimatedPngs());
  if (!mayPlay) return undefined;

  let start = frames.indexOf(current()!) + 1;
  for (let lead = 0; lead < LEAD_MS; start++) {
    const time = timeOnScreen(frames[start % frames.length]!);
    if ((lead += time) > LEAD_MS) break;
  }
  const turned = frames.map((_, index) => frames[(start + index) % frames.length]!);
  const file = animatedPng(
    turned,
    turned.map((frame) => timeOnScreen(frame)),
  );
  return { first: turned[0]!, loaded: await loadFile(file), bytes: file.size };
}
