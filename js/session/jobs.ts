import type { TakenJob } from '../engine/decoder.js';
import type { Engine } from '../engine/engine.js';
import { leaseHelper, type Lease } from '../engine/pool.js';
import { ignore } from '../errors.js';
import { newId } from './file-handle.js';

/** A helper is asked for this many batches of rows at a time, so that it never waits for this thread. */
const ROWS_AHEAD = 6;
/** Starting a worker slows the others down, so only a frame that takes this many steps does it. */
const STEPS_BEFORE_STARTING = 8;

/** The work of one task that other workers do: whole coded images, or tiles of one. @local */
export class Jobs {
  /** How many are under way. */
  count = 0;
  /** How many idle workers the frame under way could use. */
  wantedHelpers = 0;
  private stepsAlone = 0;
  private isClosed = false;
  private failure: Promise<void> | undefined;
  private hasNews = false;
  private wake: () => void = ignore;

  constructor(
    private readonly owner: Engine,
    private readonly taskId: number,
  ) {}

  /** Spreads coded images, such as the cells of a grid, over workers that have time for them. */
  shareImages(available: number): void {
    // Queues shorten towards the end, so that the owner and its helpers finish together.
    for (let helper; available > 0 && (helper = leaseHelper(this.owner, available--));) {
      this.follow(helper, this.run(helper.engine, this.owner.call('takeJob', this.taskId), 1));
    }
  }

  /** Spreads the tiles of the frame under way over workers that have nothing else to do. */
  shareTiles(): void {
    if (this.wantedHelpers === 0) return;
    const helpers = this.leaseAll(++this.stepsAlone > STEPS_BEFORE_STARTING);
    helpers.forEach((helper, rank) => {
      this.wantedHelpers = 0;
      const { engine } = helper;
      const job = this.owner.call('takeTiles', this.taskId, rank, helpers.length);
      job.catch(ignore);
      // Files that come to the helper meanwhile wait their turn, or they would hold up the owner too.
      this.follow(
        helper,
        engine.inTurn(() => this.run(engine, job, ROWS_AHEAD)),
      );
    });
  }

  /** Resolves if the task has been sent a result since the last call, or else when it is. */
  async news(): Promise<void> {
    if (!this.hasNews && this.count > 0) await new Promise<void>((wake) => (this.wake = wake));
    this.hasNews = false;
    return this.failure;
  }

  /** No message may name a task after it has been closed. */
  close(): void {
    if (this.isClosed) return;
    this.isClosed = true;
    // Nobody is waiting now, and where there was one large picture there are often more.
    for (const { engine, release } of this.leaseAll(true)) {
      void engine
        .loadDecoder('small')
        .catch(ignore)
        .then(() => release());
    }
  }

  private leaseAll(mayStart: boolean): Lease[] {
    const helpers: Lease[] = [];
    while (helpers.length < this.wantedHelpers) {
      const helper = leaseHelper(this.owner, 0, mayStart);
      if (!helper) break;
      helpers.push(helper);
    }
    return helpers;
  }

  private follow(helper: Lease, work: Promise<void>): void {
    this.count++;
    void this.watch(work).then(() => {
      helper.release();
      this.count--;
      this.announce();
    });
  }

  private async run(
    helper: Engine,
    taken: Promise<TakenJob | undefined>,
    ahead: number,
  ): Promise<void> {
    const [id, [job, header] = []] = [newId(), await taken];
    if (!header) return;
    const passOnResults = async (message?: Uint8Array): Promise<void> => {
      if (this.isClosed) return void helper.call('close', id).catch(ignore);
      const { spares } = this.owner;
      const { result, unused, hasEnded } = await helper.call('runJob', id, spares.pop(), message);
      if (unused) spares.push(unused);
      if (result) this.deliver(result);
      if (!hasEnded) return passOnResults();
    };
    try {
      await helper.loadDecoder('small');
      await Promise.all(
        Array.from({ length: ahead }, (_, i) => passOnResults(i ? undefined : job)),
      );
    } catch {
      // The job's header goes back to the task, which then does the rest.
      helper.call('close', id).catch(ignore);
      this.deliver(header);
    }
  }

  private deliver(result: Uint8Array): void {
    if (this.isClosed) return;
    const finished = this.owner.call('finishJob', this.taskId, result);
    void this.watch(finished.then((spare) => void this.owner.spares.push(spare)));
    this.announce();
  }

  /** A failure of the owner's is kept for the step that waits for news. */
  private watch(work: Promise<void>): Promise<void> {
    return work.catch(() => {
      this.failure = work;
      this.announce();
    });
  }

  private announce(): void {
    this.hasNews = true;
    this.wake();
  }
}
