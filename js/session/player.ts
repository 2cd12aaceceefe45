// Shows a file over time: a still as it refines, a sequence by its clock. `render` and the
// polyfill differ only in what they do with each picture.

import type { PictureResult, Surface, TaskKind } from '../engine/messages.js';
import { abortReason, ignore } from '../errors.js';
import type { AvifInfo } from '../info.js';
import type { DecodeOptions, Playback } from '../types.js';
import type { Call } from './call.js';
import type { Session } from './session.js';
import { paintRegions } from './task-driver.js';

export interface Screen {
  /** Called once the metadata is known. */
  prepare(info: AvifInfo, animated: boolean): Display;
}

/** How to decode, and where the pictures go: onto a surface, or to a function as image files. */
export interface Display {
  options: DecodeOptions;
  target: Surface | ((picture: PictureResult, comesAgain: boolean) => Promise<void>);
  /** How many milliseconds a partial picture waits for more bytes before it is shown. */
  partialDelay: number;
  /** Has a short loop that never ends decoded ahead of its clock, and takes all its frames. */
  onLoop?: ((frames: PictureResult[]) => void) | undefined;
}

/** A series of pictures: those of a call, or those kept from an earlier pass. */
type Pictures = Pick<Call<PictureResult>, 'next'> & Partial<Pick<Call<PictureResult>, 'paint'>>;

/** A loop whose frames fit in this as RGBA is decoded once, and its frames are kept. */
const LOOP_BUDGET_BYTES = 64 << 20;
/** What a kept frame costs beside its pixels. */
const FRAME_OVERHEAD_BYTES = 4096;
/** CICP primaries that fit in sRGB: BT.709, and unspecified. */
const SRGB_PRIMARIES = [1, 2];
/** Browsers take a duration up to this as unset, and show the frame for the default time. */
const MAX_UNSET_DURATION_MS = 10;
const DEFAULT_DURATION_MS = 100;
/** Lateness up to this is made up on the next frames; more, as after a stall, is written off. */
const CATCH_UP_MS = 100;
/** Sums of milliseconds are not exact. */
const EPSILON_MS = 1e-6;
/** A longer delay overflows, and the timer fires at once. */
const MAX_TIMER_MS = 2 ** 31 - 1;

/** `start` may throw: like any other failure, that rejects `done`. */
export function play(start: () => Session, options: DecodeOptions, screen: Screen): Playback {
  let session: Session | undefined;
  let display: Display;
  let closed = false;
  let pausedAt: number | undefined;
  /** When the next frame is due. */
  let due = 0;
  let wake: () => void = ignore;
  let announceReady: () => void = ignore;

  async function run(): Promise<void> {
    session = start();
    const info = await session.readInfo(options);
    const animated =
      info.frameCount > 1 && !info.gallery && (options.item ?? options.frame) === undefined;
    display = screen.prepare(info, animated);
    const { target, partialDelay } = display;
    const frameBytes = 4 * info.width * info.height + FRAME_OVERHEAD_BYTES;
    const keepsFrames =
      animated && info.repetitionCount > 0 && info.frameCount * frameBytes <= LOOP_BUDGET_BYTES;
    const output = typeof target === 'function' ? 'png' : keepsFrames ? 'regions' : target;
    const call = (kind: TaskKind) =>
      session!.call<PictureResult>(kind, display.options, { output, partialDelay });
    if (animated)
      return animate(info, keepsFrames ? decodingOnce(call('frames'), info) : () => call('frames'));

    const still = call(options.frame ? 'picture' : 'latestRefinements');
    for (let picture; (picture = await still.next());) await show(still, picture);
  }

  /** Starts passes that all show the frames of the first. */
  function decodingOnce(call: Call<PictureResult>, info: AvifInfo): () => Pictures {
    const kept: Promise<PictureResult | undefined>[] = [];
    async function frameAt(index: number): Promise<PictureResult | undefined> {
      const frame = await (kept[index] ??= call.next());
      // After the last frame, the decoder and its memory are no longer needed.
      if (!frame) session!.close();
      return closed ? undefined : frame;
    }
    async function readAhead(): Promise<void> {
      const frames: PictureResult[] = [];
      for (let frame; (frame = await frameAt(frames.length));) frames.push(frame);
      if (!closed) display.onLoop!(frames);
    }
    // A frame that fails is reported when it is due.
    if (display.onLoop && info.playDuration === Infinity) shown.then(readAhead).catch(ignore);
    return () => {
      let index = 0;
      return { next: () => frameAt(index++) };
    };
  }

  async function animate(info: AvifInfo, startPass: () => Pictures): Promise<void> {
    const end = info.playDuration || Infinity;
    let first = true;
    passes: for (let pass = 0; pass <= info.repetitionCount; pass++) {
      const frames = startPass();
      let empty = true;
      // Each frame is decoded while the one before it is on screen.
      for (let frame; (frame = await frames.next()); first = empty = false) {
        const remaining = end - pass * info.duration - frame.timestamp;
        if (!first && remaining < EPSILON_MS) break passes;
        if (!first) await untilDue();
        const now = pausedAt ?? performance.now();
        if (first || now - due > CATCH_UP_MS) due = now;
        due += timeOnScreen(frame, remaining);
        await show(frames, frame);
      }
      if (empty) break;
    }
    await untilDue();
  }

  async function show(pictures: Pictures, picture: PictureResult): Promise<void> {
    if (closed) return;
    const { target } = display;
    if (typeof target === 'function') await target(picture, !pictures.paint);
    else if (pictures.paint) await pictures.paint();
    else paintRegions(target, picture);
    announceReady();
  }

  /** Always waits for a timer, so that no timing in a file can keep the thread to itself. */
  async function untilDue(): Promise<void> {
    const { signal } = options;
    while (!closed && !signal?.aborted) {
      let timer;
      await new Promise<void>((resolve) => {
        wake = resolve;
        signal?.addEventListener('abort', wake);
        if (pausedAt !== undefined) return;
        timer = setTimeout(wake, Math.max(Math.min(due - performance.now(), MAX_TIMER_MS), 0));
      });
      clearTimeout(timer);
      signal?.removeEventListener('abort', wake);
      if (pausedAt === undefined && due - performance.now() < 1) break;
    }
    if (signal?.aborted) throw abortReason(signal);
  }

  const shown = new Promise<void>((resolve) => (announceReady = resolve));
  const done = run().then(
    () => session?.close(),
    (error: unknown) => {
      session?.close();
      if (!closed) throw error;
    },
  );
  let ready: Promise<void> | undefined;

  return {
    done,
    // Made on demand, so that a failure nobody awaits is reported once, by `done`.
    get ready() {
      return (ready ??= Promise.race([shown, done]));
    },
    play() {
      if (pausedAt !== undefined) due += performance.now() - pausedAt;
      pausedAt = undefined;
      wake();
    },
    pause() {
      pausedAt ??= performance.now();
    },
    close() {
      closed = true;
      session?.close();
      wake();
    },
  };
}

/** In milliseconds, of which the animation has only so many `remaining`. */
export function timeOnScreen({ duration }: PictureResult, remaining = Infinity): number {
  const isUnset = duration < MAX_UNSET_DURATION_MS + EPSILON_MS;
  return isUnset ? DEFAULT_DURATION_MS : Math.min(duration, remaining);
}

/** An sRGB picture is spared the conversion to Display P3, and its rounding. */
export function mayBeWideGamut({ color }: AvifInfo): boolean {
  return color.hasIcc || !SRGB_PRIMARIES.includes(color.primaries);
}
