import { abortReason, AvifError, ignore } from '../errors.js';

/** The work behind a call. @local */
export interface Producer<Result> {
  /** The next result, or nothing after the last. */
  next(): Promise<Result | undefined>;
  /** Paints the last result. */
  paint(): Promise<void>;
  /** Unless the call is `satisfied`, the bytes on their way for it are no longer wanted. */
  close(satisfied: boolean): void;
}

type State =
  | { name: 'open' }
  /** The caller has yet to hear why. */
  | { name: 'cancelled'; reason: unknown }
  | { name: 'closed' };

/** One call of the public API: a series of results that can be aborted at any moment. @local */
export class Call<Result> {
  private state: State = { name: 'open' };
  /** Rejects the method under way, without waiting for its work. */
  private interrupt: (reason: unknown) => void = ignore;

  constructor(
    private readonly producer: Producer<Result>,
    private readonly signal: AbortSignal | undefined,
  ) {}

  /** The next result, or nothing after the last. Await each method before using another. */
  async next(): Promise<Result | undefined> {
    const result = await this.run(() => this.producer.next());
    if (!result) this.close();
    return result;
  }

  paint(): Promise<void> {
    return this.run(() => this.producer.paint());
  }

  /** The result of a call that has just one. */
  async only(): Promise<Result> {
    const result = await this.next();
    this.close(true);
    if (!result) throw new AvifError('internal', 'the decoder gave no result');
    return result;
  }

  /** Makes the method under way reject, or else the next one. */
  cancel(reason: unknown): void {
    if (this.state.name !== 'open') return;
    this.close();
    this.state = { name: 'cancelled', reason };
    this.interrupt(reason);
  }

  close(satisfied = false): void {
    const wasOpen = this.state.name === 'open';
    this.state = { name: 'closed' };
    this.signal?.removeEventListener('abort', this.abort);
    if (wasOpen) this.producer.close(satisfied);
  }

  private async run<T>(work: () => Promise<T>): Promise<T | undefined> {
    if (this.signal?.aborted) this.abort();
    try {
      if (this.state.name === 'cancelled') throw this.state.reason;
      if (this.state.name === 'closed') return undefined;
      this.signal?.addEventListener('abort', this.abort);
      return await new Promise<T>((resolve, reject) => {
        this.interrupt = reject;
        work().then(resolve, reject);
      });
    } catch (error) {
      this.close();
      throw error;
    }
  }

  private readonly abort = (): void => {
    this.cancel(abortReason(this.signal!));
  };
}
