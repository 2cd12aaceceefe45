// A sequence's frames by number: from the cache, from the pass under way, or from a new pass.

import type { PictureResult, TaskRequest } from '../engine/messages.js';
import { ignore } from '../errors.js';
import type { AvifInfo } from '../info.js';
import type { Call } from './call.js';
import type { Display, Prepared } from './display.js';
import { claim, couldEverFit, release, type Holder } from './frame-cache.js';

/** What a kept frame costs beside its pixels. */
const FRAME_OVERHEAD_BYTES = 4096;

/** @local */
export interface Sequence {
  info: AvifInfo;
  frameCount: number;
  /** A call that gives the frames in order, from `frame` on. It cancels the one before. */
  startPass(frame: number, output: TaskRequest['output']): Call<PictureResult>;
  /** Nothing will be decoded for a while. */
  rest(): void;
}

/** @local */
interface Pass {
  call: Call<PictureResult>;
  paintsItself: boolean;
  /** The last frame that was asked of it, and the answer until that has been shown. */
  frame: number;
  answer?: Promise<Prepared | undefined> | undefined;
}

/** @local */
export class Frames implements Holder {
  /** While there is room for all of them. */
  private kept: Map<number, PictureResult> | undefined;
  private pass: Pass | undefined;
  private mayClaim = true;
  /** What all the frames take. A part or a smaller picture is hoped to fit until there is one. */
  private bytes: number;

  constructor(
    private readonly sequence: Sequence,
    private readonly display: Display,
  ) {
    const { resize, region } = display.options;
    this.bytes = (resize ?? region) ? 0 : this.bytesFor(sequence.info);
  }

  /**
   * Gives nothing if the file lacks the frame. Asking for another may make this reject.
   * @param comesAgain whether the frames are worth keeping
   */
  get(frame: number, comesAgain: boolean): Promise<Prepared | undefined> {
    const picture = this.kept?.get(frame);
    if (picture) return Promise.resolve({ picture, isKept: true });
    if (this.pass?.frame === frame && this.pass.answer) return this.pass.answer;

    const isNew = this.pass?.frame !== frame - 1;
    const pass = (this.pass = isNew ? this.startPass(frame, comesAgain) : this.pass!);
    const answer = Promise.resolve(pass.answer).then(async () => {
      const picture = await pass.call.next();
      if (!picture || pass.paintsItself) return picture && { picture, painter: pass.call };
      if (isNew && comesAgain && pass === this.pass) this.claimRoom(picture);
      return { picture, isKept: this.keep(frame, picture) };
    });
    answer.catch(() => pass === this.pass && (this.pass = undefined));
    return Object.assign(pass, { frame, answer }).answer;
  }

  /** A frame that is not kept can be painted only once. */
  noteShown({ picture, isKept }: Prepared): void {
    const isSpent = !isKept && typeof this.display.target !== 'function';
    if (isSpent && this.pass?.frame === picture.frame) this.pass.answer = undefined;
  }

  /** All the frames, as fast as they can be decoded, if there is room for them. */
  async all(): Promise<PictureResult[] | undefined> {
    const pictures: PictureResult[] = [];
    while (this.kept && pictures.length < this.sequence.frameCount) {
      const prepared = await this.get(pictures.length, true).catch(ignore);
      if (!prepared) return undefined;
      pictures.push(prepared.picture);
    }
    return this.kept && pictures;
  }

  /** Frees all that it holds. It can still be asked for frames. */
  rest(): void {
    release(this);
    this.endPass();
  }

  isOnScreen(): boolean {
    return this.display.isOnScreen?.() ?? true;
  }

  giveUpFrames(): void {
    this.kept = undefined;
  }

  private startPass(frame: number, comesAgain: boolean): Pass {
    const { target } = this.display;
    const mayKeep = !!this.kept || (comesAgain && couldEverFit(this.bytes));
    const output = typeof target === 'function' ? 'png' : mayKeep ? 'regions' : target;
    return { call: this.sequence.startPass(frame, output), paintsItself: output === target, frame };
  }

  private endPass(): void {
    this.pass = undefined;
    this.sequence.rest();
  }

  private bytesFor({ width, height }: { width: number; height: number }): number {
    return this.sequence.frameCount * (4 * width * height + FRAME_OVERHEAD_BYTES);
  }

  private claimRoom(picture: PictureResult): void {
    this.bytes = this.bytesFor(picture);
    if (!this.kept && this.mayClaim && claim(this, this.bytes)) this.kept = new Map();
    // A loop is handed over only after its first frame.
    this.mayClaim = !this.display.onLoop;
  }

  private keep(frame: number, picture: PictureResult): boolean {
    if (this.kept?.set(frame, picture).size === this.sequence.frameCount) this.endPass();
    return !!this.kept;
  }
}
