// Turns a file into pictures that any browser can show, and does so again when the budget has taken them.

import { ignore, type AvifError } from '../../errors.js';
import type { DecodeOptions, Playback } from '../../types.js';
import { until } from '../dom.js';
import type { Opening } from '../editor.js';
import type { Screen } from './consumer.js';
import { forget, keep, type Kept } from './budget.js';
import { convertSvg } from './conversions.js';
import type { lightCopyOf } from './light-copy.js';
import { prepareLoop, type Loop } from './loop.js';
import { displayGamut, playAsPng, type Png } from './play.js';
import { free, Stage } from './stage.js';
import { makeRoom } from './trimming.js';

const OUT_OF_SIGHT_POLL_MS = 250;
/** A light copy of a smaller picture would save too little. */
const MIN_KEPT_BYTES = 32 << 10;

/** @local */
export interface Player {
  done: Promise<void>;
  /** Stops decoding, and frees the picture. */
  close(): void;
}

/** For the `data:` URL of an SVG file with AVIF files inside. */
export function playSvg(url: string, screen: Screen): Player {
  const stage = new Stage(url, screen);
  const done = convertSvg(url).then((svg) => stage.showUrl(svg, true, false));
  return { done, close: () => stage.close() };
}

/** `response` answers the first request for the file, and `get` makes any others. */
export function play(url: string, response: Response, get: Opening['get'], screen: Screen): Player {
  const stage = new Stage(url, screen);
  const pictures = new Pictures(url, stage, response.clone());
  const unused = [response];
  const done = pictures.play({
    // The decoder's first request is a plain GET, like the one already made.
    fetch: async (_url, init) => unused.pop() ?? (pictures.dropCopy(), get(init)),
    onProgress: (loaded, total) => screen.awaitBytes(loaded !== total),
  });
  return { done, close: () => pictures.close() };
}

/** @local */
class Pictures implements Kept {
  bytes = 0;
  animated = false;
  private playback: Pick<Playback, 'ready' | 'close'> | undefined;
  /** The file itself, since its server may not give the same one again. */
  private file: ArrayBuffer | undefined;
  private lightCopy: Blob | null = null;
  private hasAlpha = false;

  /** `copy` is a second reader of the file's first response. */
  constructor(
    private readonly url: string,
    private readonly stage: Stage,
    private copy: Response | undefined,
  ) {}

  /** Resolves when the last picture shows, or the browser has taken the animation over. */
  async play(options: DecodeOptions): Promise<void> {
    try {
      this.bytes = await this.showAll(options).catch((error: unknown) => {
        // In old WebKit, about one first decode in 500 traps, and the same bytes then decode.
        if ((error as AvifError).code === 'internal') return this.showAll(options);
        throw error;
      });
      if (this.bytes >= MIN_KEPT_BYTES) this.file ??= await this.copy?.arrayBuffer().catch(ignore);
    } finally {
      this.dropCopy();
      this.playback = undefined;
      this.stage.freeFrames();
    }
    // Decoding must not run ahead of making room.
    if (this.file && !this.stage.closed && keep(this)) await makeRoom().catch(ignore);
  }

  distance(): number {
    return this.stage.distance();
  }

  async lighten(copy: typeof lightCopyOf): Promise<boolean> {
    const { stage } = this;
    this.lightCopy ??= await copy(this.file!, stage, this.hasAlpha);
    if (!this.lightCopy) return false;
    await stage.show(await stage.load(this.lightCopy), true, this.animated);
    return true;
  }

  async restore(): Promise<void> {
    const done = this.play({ fetch: () => Promise.resolve(new Response(this.file)) });
    // A loop shows long before it is done.
    await Promise.race([done, this.animated ? this.playback!.ready : done]).catch(ignore);
  }

  dropCopy(): void {
    if (!this.copy?.bodyUsed) this.copy?.body?.cancel().catch(ignore);
    this.copy = undefined;
  }

  close(): void {
    forget(this);
    this.dropCopy();
    this.playback?.close();
    this.stage.close();
  }

  /** Resolves to the size of what stays on show, or to 0 if playing the file again would not end on that. */
  private async showAll(options: DecodeOptions): Promise<number> {
    const { stage } = this;
    let bytes = 0;
    let current: Png | undefined;
    let loop: Loop | undefined;
    let hasEnded = false;

    const show = async (png: Png, animated: boolean, comesAgain: boolean): Promise<void> => {
      current = png;
      [this.hasAlpha, this.animated] = [png.hasAlpha, animated];
      if (png === loop?.first) {
        const { loaded } = loop;
        [bytes, loop] = [loop.bytes, undefined];
        await stage.show(loaded, true, true);
        return playback.close();
      }
      if (!animated) bytes = png.data.size;
      else if (!comesAgain) this.dropCopy();
      // A light copy is better than an early layer.
      if (this.lightCopy && !animated && !png.complete) return;
      await stage.show(await stage.load(png.data, comesAgain), png.complete || animated, animated);
      // Like the browser's own animations, ours rest while nobody can see them.
      const mayGoOn = () => stage.closed || (!document.hidden && stage.distance() <= innerHeight);
      if (animated && !mayGoOn()) await until(mayGoOn, OUT_OF_SIGHT_POLL_MS);
    };
    const onLoop = (frames: Png[]): void =>
      void prepareLoop(frames, () => current).then((prepared) => {
        if (hasEnded) free(prepared?.loaded.url);
        else loop = prepared;
      }, ignore);

    const colorSpace = displayGamut();
    const playback = playAsPng(this.url, Object.assign({ colorSpace }, options), { show, onLoop });
    this.playback = playback;
    try {
      await playback.done;
    } finally {
      hasEnded = true;
      free(loop?.loaded.url);
    }
    return bytes;
  }
}
