import { ignore } from '../errors.js';
import type { FrameClock } from './frame-clock.js';

/** What the user of a player can change. It exists before the file has been read. @local */
export class Controls {
  /** Made by whoever needs it first: a page of stills never does, and does without the code. */
  clock: FrameClock | undefined;
  /** In place of the file's. */
  repetitionCount: number | undefined;
  /** The latest seek that has not been answered. Earlier ones settle with it. */
  seek: { frame: number; settle: ((outcome?: Promise<void>) => void)[] } | undefined;
  isClosed = false;
  /** To be called after any change. */
  wake: () => void = ignore;

  settleSeek(outcome?: Promise<void>): void {
    for (const settle of this.seek?.settle ?? []) settle(outcome);
    this.seek = undefined;
  }
}
