/** The wait before each of a series of retries. A series ends when the download makes progress. */
const DELAYS_MS = [0, 100, 200, 400, 800, 1600];
/** The most that a series waits in all, whatever the server asks for. */
const MAX_WAIT_MS = 15_000;
/** Less than this is no progress, or a server could keep us retrying for each byte. */
const MIN_PROGRESS_BYTES = 256;

/** When a download that has been interrupted may try again, and when it must give up. @local */
export class Retries {
  private count = 0;
  private waited = 0;
  private gained = 0;
  private notBefore = 0;

  /** Milliseconds until the next request may be made. */
  get delay(): number {
    return this.notBefore - Date.now();
  }

  noteNewBytes(length: number): void {
    if ((this.gained += length) >= MIN_PROGRESS_BYTES) this.reset();
  }

  /** Returns whether there may be another try. After a refusal, a later call starts afresh. */
  noteFailure(retryAfter?: string | null): boolean {
    const delay = Math.max(DELAYS_MS[this.count++] ?? Infinity, parseRetryAfter(retryAfter ?? ''));
    const allowed = (this.waited += delay) <= MAX_WAIT_MS;
    if (allowed) this.notBefore = Date.now() + delay;
    else this.reset();
    return allowed;
  }

  private reset(): void {
    this.count = this.waited = this.gained = 0;
  }
}

/** The header holds seconds or a date (RFC 9110, 10.2.3). Gives milliseconds. */
function parseRetryAfter(value: string): number {
  return /^\d+$/.test(value) ? Number(value) * 1000 : Date.parse(value) - Date.now() || 0;
}
