import { newId, type CoreFile } from './core-file.js';
import type { TaskRequest } from './engine/decoder.js';
import { leaseHelper, type Lease } from './engine/pool.js';
import { AvifError, ignore, Setback } from './errors.js';
import { ICC } from './wasm/modules.js';
import type { Answer, Demand } from './wasm/protocol.js';

/** How long to work on the calling thread before its other events get a turn. */
const SLICE_MS = 16;
let sliceEnd = 0;

/** Drives one task of the core: steps it, and brings what it asks for. */
export class Run {
  private readonly id = newId();
  private readonly loans = new Set<Promise<void>>();
  private opened = false;
  private closed = false;

  /** Without a request, the run asks for the file's info. */
  constructor(
    readonly file: CoreFile,
    private readonly request: TaskRequest | undefined,
    private readonly abortable: boolean,
  ) {}

  /** The next result, or nothing after the last. */
  async next(): Promise<object | undefined> {
    const { engine, download, ready } = this.file;
    let lastNeed;
    await ready;
    for (;;) {
      const answer = await engine.inTurn(() => this.work());
      if (answer.need) {
        const need = String(answer.need[0]);
        if (need === lastNeed)
          throw new AvifError('internal', `bytes ${need} were asked for twice`);
        lastNeed = need;
        await download.fill(answer as Demand, this.checkOpen).catch((error: unknown) => {
          this.checkOpen();
          throw error;
        });
      } else if (answer.profile) {
        const table = await engine.call('bakeProfile', await engine.load(ICC), answer.profile.icc);
        this.checkOpen();
        await engine.call('setProfile', this.id, table);
      } else {
        return answer.result ?? answer.info;
      }
    }
  }

  close(): void {
    if (this.opened && !this.closed) this.file.engine.call('close', this.id).catch(ignore);
    this.closed = true;
  }

  /** Steps until the core has a result or needs something. */
  private async work(): Promise<Answer> {
    const { file, id, request } = this;
    const { engine } = file;
    for (;;) {
      // A server with nothing to abort gains nothing from a pause.
      const sharesThread = !engine.inWorker && (this.abortable || typeof document === 'object');
      if (sharesThread && Date.now() > sliceEnd) {
        await new Promise((resume) => setTimeout(resume));
        sliceEnd = Date.now() + SLICE_MS;
      }
      this.checkOpen();
      await file.flush();
      this.checkOpen();
      if (!request) return engine.call('info', file.id);

      const opening = !this.opened && engine.call('openTask', id, file.id, request);
      this.opened = true;
      const [answer] = await Promise.all([engine.call('step', id), opening]);
      this.checkOpen();
      if (answer.busy) this.lend(answer.spare ?? 0);
      else if (!answer.waiting) return answer;
      else if (this.loans.size > 0) await Promise.race(this.loans);
    }
  }

  /** Spreads coded images, such as the cells of a grid, over workers that have time for them. */
  private lend(spare: number): void {
    for (let helper; spare > 0 && (helper = leaseHelper(this.file.engine, spare)); spare--) {
      const loan = this.lendTo(helper).then(() => void this.loans.delete(loan));
      // A loan that fails stays in the set, and fails the step that waits for it.
      loan.catch(ignore);
      this.loans.add(loan);
    }
  }

  private async lendTo(helper: Lease): Promise<void> {
    const { engine } = this.file;
    let outcome;
    try {
      const job = await engine.call('lend', this.id);
      // If the helper fails, the job goes back undone.
      if (job.length > 0) outcome = await helper.engine.call('runJob', job).catch(() => job);
    } finally {
      helper.release();
    }
    if (outcome && !this.closed) await engine.call('collect', this.id, outcome);
  }

  /** No call may name a task or a file after it has been closed. */
  private readonly checkOpen = (): void => {
    if (this.closed) throw new Setback('network', 'the file had to be opened afresh');
  };
}
