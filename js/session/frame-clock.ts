// When the next frame is due.

import type { FrameInfo } from '../types.js';

/** Browsers take a duration up to this as unset, and show the frame for the default time. */
const MAX_UNSET_DURATION_MS = 10;
const DEFAULT_DURATION_MS = 100;
/** Lateness up to this is made up on the next frames; more, as after a stall, is written off. */
const CATCH_UP_MS = 100;
/** Sums of milliseconds are not exact. */
export const EPSILON_MS = 1e-6;

/** In milliseconds, of which the animation has only so many `remaining`. */
export function timeOnScreen({ duration }: FrameInfo, remaining = Infinity): number {
  const isUnset = duration < MAX_UNSET_DURATION_MS + EPSILON_MS;
  return isUnset ? DEFAULT_DURATION_MS : Math.min(duration, remaining);
}

/** @local */
export class FrameClock {
  speed = 1;
  private pausedAt: number | undefined;
  private due = 0;

  get isPaused(): boolean {
    return this.pausedAt !== undefined;
  }

  /** Milliseconds until the next frame, were the clock running. */
  timeLeft(): number {
    return this.due - this.now();
  }

  /** Unless the frame `followsOn` from the last one, its time starts now. */
  startFrame(milliseconds: number, followsOn: boolean): void {
    if (!followsOn || this.timeLeft() < -CATCH_UP_MS) this.due = this.now();
    this.due += milliseconds / this.speed;
  }

  pause(): void {
    this.pausedAt ??= performance.now();
  }

  resume(): void {
    this.due = performance.now() + this.timeLeft();
    this.pausedAt = undefined;
  }

  /** The frame on show keeps the share of its time that it has left. */
  setSpeed(speed: number): void {
    this.due = this.now() + (Math.max(this.timeLeft(), 0) * this.speed) / speed;
    this.speed = speed;
  }

  private now(): number {
    return this.pausedAt ?? performance.now();
  }
}
