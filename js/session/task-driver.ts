import type { Answer, PictureResult, Result, TaskRequest } from '../engine/messages.js';
import { ICC } from '../engine/modules.js';
import { leaseHelper, type Lease } from '../engine/pool.js';
import { AvifError, ignore, RetryableError } from '../errors.js';
import { newId, type FileHandle } from './file-handle.js';

/** How long to work on the calling thread before its other events get a turn. */
const SLICE_MS = 16;
let sliceEnd = 0;

/** Drives one task of the core: steps it, and brings what it asks for. */
export class TaskDriver {
  private readonly id = newId();
  private readonly pendingJobs = new Set<Promise<void>>();
  private state: 'new' | 'open' | 'closed' = 'new';
  /** Kept only if it has yet to be painted. */
  private picture: PictureResult | undefined;

  constructor(
    readonly file: FileHandle,
    private readonly request: TaskRequest,
    private readonly abortable: boolean,
  ) {}

  /** The next result, or nothing after the last. */
  async next(): Promise<Result | undefined> {
    const { engine, download, ready } = this.file;
    let lastNeed;
    await ready;
    for (;;) {
      const answer = await engine.inTurn(() => this.work());
      if (answer.kind === 'need') {
        const need = String(answer.need.first);
        if (need === lastNeed) {
          throw new AvifError('internal', `bytes ${need} were asked for twice`);
        }
        lastNeed = need;
        await download.fill(answer.need, this.checkOpen).catch((error: unknown) => {
          this.checkOpen();
          throw error;
        });
      } else if (answer.kind === 'iccProfile') {
        const lut = await engine.call('buildIccLut', await engine.load(ICC), answer.profile);
        this.checkOpen();
        await engine.call('addIccLut', this.id, lut);
      } else {
        if (typeof this.request.output === 'object') this.picture = answer.result as PictureResult;
        return answer.result;
      }
    }
  }

  /** Paints the last picture on the request's surface. A new driver first decodes one. */
  async paint(): Promise<void> {
    if (!this.picture) await this.next();
    this.checkOpen();
    const { picture, request } = this;
    this.picture = undefined;
    if (!picture || typeof request.output !== 'object') return;
    if (!picture.regions) return this.file.engine.call('paint', this.id);
    const context = request.output.contextFor(picture.width, picture.height);
    for (const { x, y, width, height, data } of picture.regions) {
      context.putImageData(new ImageData(data, width, height, request.output.settings), x, y);
    }
  }

  close(): void {
    if (this.state === 'open') this.file.engine.call('close', this.id).catch(ignore);
    this.state = 'closed';
  }

  /** Steps until the core has a result or needs something. */
  private async work(): Promise<Exclude<Answer, { kind: 'busy' | 'waiting' }>> {
    const { file } = this;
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
      const [, answer] = await Promise.all([this.open(), engine.call('step', this.id)]);
      this.checkOpen();
      if (answer.kind === 'busy') this.shareJobs(answer.availableJobs);
      else if (answer.kind !== 'waiting') return answer;
      else if (this.pendingJobs.size > 0) await Promise.race(this.pendingJobs);
    }
  }

  private open(): Promise<void> | undefined {
    if (this.state !== 'new') return undefined;
    this.state = 'open';
    const { engine, id } = this.file;
    const request = Object.assign({}, this.request);
    if (engine.inWorker && typeof request.output === 'object') request.output = 'regions';
    return engine.call('openTask', this.id, id, request);
  }

  /** Spreads coded images, such as the cells of a grid, over workers that have time for them. */
  private shareJobs(available: number): void {
    for (let helper; available > 0 && (helper = leaseHelper(this.file.engine, available--));) {
      const job = this.runJobOn(helper).then(() => void this.pendingJobs.delete(job));
      // A job that fails stays in the set, and fails the step that waits for it.
      job.catch(ignore);
      this.pendingJobs.add(job);
    }
  }

  private async runJobOn(helper: Lease): Promise<void> {
    const { engine } = this.file;
    let result;
    try {
      const job = await engine.call('takeJob', this.id);
      // If the helper fails, the job goes back undone.
      result = job && (await helper.engine.call('runJob', job).catch(() => job));
    } finally {
      helper.release();
    }
    if (result && this.state === 'open') await engine.call('finishJob', this.id, result);
  }

  /** No message may name a task or a file after it has been closed. */
  private readonly checkOpen = (): void => {
    if (this.state === 'closed') {
      throw new RetryableError('network', 'the file had to be opened afresh');
    }
  };
}
