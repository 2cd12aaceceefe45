// Shows a file over time: a still as it refines, a sequence by its clock.

import type { PictureResult, TaskKind } from '../engine/messages.js';
import { ignore } from '../errors.js';
import type { AvifInfo } from '../info.js';
import type { DecodeOptions } from '../types.js';
import { animate, type Animation } from './animation.js';
import type { Call } from './call.js';
import { Controls } from './controls.js';
import { show, type Display, type Prepared } from './display.js';
import type { Sequence } from './frames.js';
import { closedError, type Presentation, type Session } from './session.js';

/** @local */
export interface Screen {
  /** Called once the metadata is known. */
  prepare(info: AvifInfo, animated: boolean): Display;
  onShown?(picture: PictureResult): void;
}

/** CICP primaries that fit in sRGB: BT.709, and unspecified. */
const SRGB_PRIMARIES = [1, 2];

/** `start` may throw: like any other failure, that rejects `done`. */
export function play(start: () => Session, options: DecodeOptions, screen: Screen): Player {
  return new Player(start, options, screen);
}

/** @local */
export class Player {
  readonly controls = new Controls();
  readonly done: Promise<void>;
  /** Resolves when the metadata has been read. */
  readonly opened: Promise<AvifInfo>;
  /** From then on, how many frames can be sought. */
  frameCount: number | undefined;
  private session: Session | undefined;
  /** A session whose metadata has been read already is an open file's, and stays open. */
  private ownsSession = true;
  private call: Call<unknown> | undefined;
  private animation: Animation | undefined;
  private isRunning = true;
  private announceShown: () => void = ignore;
  private readonly shown = new Promise<void>((resolve) => (this.announceShown = resolve));
  private firstPaint: Promise<void> | undefined;

  constructor(
    start: () => Session,
    private readonly options: DecodeOptions,
    private readonly screen: Screen,
  ) {
    this.opened = this.open(start);
    this.done = this.closeOnFailure(this.opened.then((info) => this.begin(info, this.frameCount!)));
  }

  /** Made on demand, so that a failure nobody awaits is reported once, by `done`. */
  get ready(): Promise<void> {
    return (this.firstPaint ??= Promise.race([this.shown, this.done]));
  }

  /** To be called after any change of the controls. An animation that has ended may go on. */
  update(): void {
    this.controls.wake();
    if (this.isRunning || this.controls.isClosed) return;
    // `done` has settled, so only a seek can still tell of a failure.
    this.closeOnFailure(this.runAnimation()).catch(ignore);
  }

  close(): void {
    this.controls.isClosed = true;
    this.controls.settleSeek();
    this.controls.wake();
    this.call?.cancel(closedError());
    if (this.ownsSession) this.session?.close();
  }

  private async open(start: () => Session): Promise<AvifInfo> {
    const { item, frame } = this.options;
    const session = (this.session = start());
    this.ownsSession = !session.info;
    if (this.ownsSession) session.keepCopy();
    const info = session.info ?? (await session.readInfo(this.options));
    const track = frame === undefined ? undefined : info.tracks.find(({ id }) => id === item);
    this.frameCount = (item === undefined ? info : track)?.frameCount ?? 1;
    return info;
  }

  private async begin(info: AvifInfo, frameCount: number): Promise<void> {
    const { item, frame, signal } = this.options;
    const isTimed = frameCount > 1 && !info.gallery && (item ?? frame) === undefined;
    const display = this.screen.prepare(info, isTimed);
    const startCall = (
      kind: TaskKind,
      frame: number | undefined,
      output: Presentation['output'],
    ) => {
      if (this.controls.isClosed) throw closedError();
      this.call?.cancel(closedError());
      const options = Object.assign({}, display.options, { frame });
      return (this.call = this.session!.call<PictureResult>(kind, options, {
        output,
        partialDelay: display.partialDelay,
      }));
    };
    const present = async (prepared: Prepared): Promise<void> => {
      await show(display, prepared);
      this.screen.onShown?.(prepared.picture);
      this.announceShown();
    };

    if (!isTimed) {
      const output = typeof display.target === 'function' ? 'png' : display.target;
      const painter = startCall(frame ? 'picture' : 'latestRefinements', frame, output);
      for (let picture; (picture = await painter.next());) await present({ picture, painter });
      if (frameCount === 1) return this.ownsSession ? this.session!.close() : undefined;
    }
    const sequence: Sequence = {
      info,
      frameCount,
      startPass: (frame, output) => startCall('frames', frame, output),
      rest: () => {
        this.call?.cancel(closedError());
        if (this.ownsSession) this.session!.rest();
      },
    };
    const { controls, shown } = this;
    this.animation = await animate(
      { sequence, display, shown, isTimed, signal, show: present },
      controls,
    );
    await this.runAnimation();
  }

  private async runAnimation(): Promise<void> {
    this.isRunning = true;
    // A seek may come as the animation ends.
    do await this.animation!.run();
    while (this.controls.seek);
    this.isRunning = false;
    this.controls.clock!.pause();
  }

  private closeOnFailure(work: Promise<void>): Promise<void> {
    const outcome = work.catch((error: unknown) => {
      if (this.controls.isClosed) return;
      this.controls.settleSeek(outcome);
      this.close();
      throw error;
    });
    return outcome;
  }
}

/** An sRGB picture is spared the conversion to Display P3, and its rounding. */
export function mayBeWideGamut({ color }: AvifInfo): boolean {
  return color.hasIcc || !SRGB_PRIMARIES.includes(color.primaries);
}
