// The public face of a player.

import { AvifError, ignore } from './errors.js';
import type { AvifInfo } from './info.js';
import { FrameClock } from './session/frame-clock.js';
import type { Player } from './session/player.js';
import type { Playback } from './types.js';
import { integerFrom, validate, wrongArgument, type Rule } from './validate.js';

const [isCount, COUNT] = integerFrom(0);

export const PLAYBACK_RULES: Record<string, Rule> = {
  speed: [(value) => Number.isFinite(value) && (value as number) > 0, 'a number above 0'],
  repetitionCount: [(value) => value === Infinity || isCount(value), `${COUNT}, or Infinity`],
};

/** What the player's screen has learnt. */
export interface Progress {
  info?: AvifInfo;
  frame: number;
}

export function playbackOf(player: Player, progress: Progress): Playback {
  const { controls } = player;
  const clock = (controls.clock ??= new FrameClock());

  async function seek(frame: number): Promise<void> {
    if (!isCount(frame)) throw wrongArgument('frame', COUNT, frame);
    if (controls.isClosed) throw new AvifError('argument', 'the playback has been closed');
    const frameCount =
      player.frameCount ?? (await player.opened.then(() => player.frameCount, ignore));
    // A failure to open the file is that of `done`.
    if (frameCount === undefined || controls.isClosed) return player.done;
    if (frame >= frameCount) {
      throw new AvifError(
        'argument',
        `frame ${frame} was asked for, but there ${frameCount === 1 ? 'is' : 'are'} only ${frameCount}`,
      );
    }
    if (frameCount === 1) return player.done;
    return new Promise((settle) => {
      controls.seek = { frame, settle: (controls.seek?.settle ?? []).concat(settle) };
      player.update();
    });
  }

  return {
    done: player.done,
    get ready() {
      return player.ready;
    },
    get info() {
      return progress.info;
    },
    get frame() {
      return progress.frame;
    },
    get paused() {
      return clock.isPaused;
    },
    get speed() {
      return clock.speed;
    },
    set speed(speed) {
      validate('playback', { speed: speed ?? NaN }, PLAYBACK_RULES);
      clock.setSpeed(speed);
      controls.wake();
    },
    get repetitionCount() {
      return controls.repetitionCount ?? progress.info?.repetitionCount ?? 0;
    },
    set repetitionCount(repetitionCount) {
      validate('playback', { repetitionCount }, PLAYBACK_RULES);
      controls.repetitionCount = repetitionCount;
      controls.wake();
    },
    seek,
    play() {
      clock.resume();
      player.update();
    },
    pause: () => clock.pause(),
    close: () => player.close(),
  };
}
