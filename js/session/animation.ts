// Shows a sequence's frames, each when it is due or when it has been sought.

import { ignore, throwIfAborted } from '../errors.js';
import type { Controls } from './controls.js';
import type { Display, Prepared } from './display.js';
import { EPSILON_MS, FrameClock, timeOnScreen } from './frame-clock.js';
import { Frames, type Sequence } from './frames.js';

/** A longer delay overflows, and the timer fires at once. */
const MAX_TIMER_MS = 2 ** 31 - 1;

/** @local */
export interface Programme {
  sequence: Sequence;
  display: Display;
  /** Resolves when the first frame is on show. */
  shown: Promise<void>;
  /** Without it, frames show only when they are sought. */
  isTimed: boolean;
  signal: AbortSignal | undefined;
  show(prepared: Prepared): Promise<void>;
}

interface Position {
  pass: number;
  frame: number;
}

export function animate(programme: Programme, controls: Controls): Animation | Promise<Animation> {
  const { sequence, display, shown } = programme;
  const frames = new Frames(sequence, display);
  const { onLoop } = display;
  if (onLoop && sequence.info.playDuration === Infinity) {
    void shown.then(() => frames.all()).then((all) => all && !controls.isClosed && onLoop(all));
  }
  return new Animation(programme, frames, controls);
}

/** @local */
export class Animation {
  /** Of the frame on show. */
  private position: Position | undefined;
  private readonly clock: FrameClock;

  constructor(
    private readonly programme: Programme,
    private readonly frames: Frames,
    private readonly controls: Controls,
  ) {
    this.clock = controls.clock ??= new FrameClock();
  }

  /** Resolves when the animation has ended or has been closed. After a seek, it can run again. */
  async run(): Promise<void> {
    const { controls, programme } = this;
    try {
      while (!controls.isClosed) {
        if (controls.seek) await this.showSought();
        else if (!programme.isTimed || (await this.showNext()) === 'ended') break;
      }
    } finally {
      this.frames.rest();
    }
  }

  /** A frame that cannot be decoded fails the seek alone. */
  private async showSought(): Promise<void> {
    const { controls } = this;
    const { seek } = controls;
    const { frame } = seek!;
    const answer = this.frames.get(frame, true);
    const isOutdated = () => controls.seek !== seek;
    const prepared = await this.unless(isOutdated, answer.catch(ignore));
    if (isOutdated() || controls.isClosed) return;
    // A seek during the paint is a new one.
    controls.seek = undefined;
    const position = { pass: this.position?.pass ?? 0, frame };
    const outcome = prepared ? this.show(prepared, position, false) : answer.then(ignore);
    for (const settle of seek!.settle) settle(outcome);
    if (prepared) await outcome;
  }

  /** It gives way to a seek. */
  private async showNext(): Promise<'ended' | undefined> {
    const { controls } = this;
    const isFirst = !this.position;
    const next = this.nextPosition();
    const isOutdated = () => !!controls.seek || this.nextPosition()?.pass !== next?.pass;
    // Each frame is decoded while the one before it is on screen.
    const prepared =
      next &&
      (await this.unless(isOutdated, this.frames.get(next.frame, this.repetitionCount() > 0)));
    if (!isFirst) await this.untilDue(isOutdated);
    if (isOutdated() || controls.isClosed) return undefined;
    if (!prepared || (!isFirst && this.remaining(prepared, next) < EPSILON_MS)) return 'ended';
    await this.show(prepared, next, !isFirst);
    return undefined;
  }

  private show(prepared: Prepared, position: Position, followsOn: boolean): Promise<void> {
    // A frame can be sought that the last pass would not have reached.
    const remaining = Math.max(this.remaining(prepared, position), 0);
    this.clock.startFrame(timeOnScreen(prepared.picture, remaining), followsOn);
    this.position = position;
    this.frames.noteShown(prepared);
    return this.programme.show(prepared);
  }

  private repetitionCount(): number {
    return this.controls.repetitionCount ?? this.programme.sequence.info.repetitionCount;
  }

  private nextPosition(): Position | undefined {
    const { pass, frame } = this.position ?? { pass: 0, frame: -1 };
    if (frame + 1 < this.programme.sequence.info.frameCount) return { pass, frame: frame + 1 };
    return pass < this.repetitionCount() ? { pass: pass + 1, frame: 0 } : undefined;
  }

  /** Milliseconds from the start of a frame to the end. A file's last pass may end early. */
  private remaining({ picture }: Prepared, { pass }: Position): number {
    const { playDuration, duration } = this.programme.sequence.info;
    if (!playDuration || this.controls.repetitionCount !== undefined) return Infinity;
    return playDuration - pass * duration - picture.timestamp;
  }

  /** Always waits for a timer, so that no timing in a file can keep the thread to itself. */
  private async untilDue(isOutdated: () => boolean): Promise<void> {
    const { controls } = this;
    const { clock } = this;
    const page = typeof document === 'object' ? document : undefined;
    // Like a browser's own animations, ours rest while their tab is hidden.
    const isHeld = () => clock.isPaused || !!page?.hidden;
    while (!isOutdated() && !controls.isClosed) {
      let timer;
      let wake: () => void = ignore;
      try {
        await this.change((resume) => {
          page?.addEventListener('visibilitychange', (wake = resume));
          if (!isHeld())
            timer = setTimeout(resume, Math.max(Math.min(clock.timeLeft(), MAX_TIMER_MS), 0));
        });
      } finally {
        clearTimeout(timer);
        page?.removeEventListener('visibilitychange', wake);
      }
      if (!isHeld() && clock.timeLeft() < 1) break;
    }
  }

  /** Waits for `work`, but gives nothing as soon as that `isOutdated`. */
  private async unless<T>(isOutdated: () => boolean, work: Promise<T>): Promise<T | undefined> {
    let isSettled = false;
    const settled = work.catch(ignore).then(() => (isSettled = true));
    while (!isOutdated() && !this.controls.isClosed) {
      if (isSettled) return work;
      await this.change((resume) => void settled.then(resume));
    }
    return undefined;
  }

  /** Resolves when the controls change, or when the function that `listen` is given is called. */
  private async change(listen: (resume: () => void) => void): Promise<void> {
    const { signal } = this.programme;
    let resume: () => void = ignore;
    throwIfAborted(signal);
    await new Promise<void>((resolve) => {
      listen((this.controls.wake = resume = () => resolve()));
      signal?.addEventListener('abort', resume);
    });
    signal?.removeEventListener('abort', resume);
    throwIfAborted(signal);
  }
}
