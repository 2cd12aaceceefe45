/** What went wrong, sorted by who can mend it. */
export type AvifErrorCode =
  | 'not-avif'
  | 'truncated'
  | 'malformed'
  | 'unsupported'
  | 'limit'
  | 'network'
  | 'load'
  | 'argument'
  | 'internal';

/** Every failure but an abort, which rejects with the signal's reason. */
export class AvifError extends Error {
  override readonly name = 'AvifError';

  constructor(
    readonly code: AvifErrorCode,
    message: string,
    /** The byte of the file at fault, where there is one. */
    readonly offset?: number,
  ) {
    super(message);
  }
}

/** A failure that opening the file afresh may cure. */
export class RetryableError extends AvifError {}

/** The message of anything thrown. */
export function describe(thrown: unknown): string {
  const { message, cause } = Object(thrown) as { message?: string; cause?: unknown };
  // Node's fetch says only "fetch failed", and keeps the reason in `cause`.
  return (message ?? String(thrown)) + (cause ? `: ${describe(cause)}` : '');
}

export function abortReason(signal: AbortSignal): unknown {
  // Signals had no reason before 2022.
  if ('reason' in (signal as object)) return signal.reason;
  return new DOMException('The operation was aborted', 'AbortError');
}

export function throwIfAborted(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw abortReason(signal);
}

/** For a promise whose failure is reported elsewhere, or matters to nobody. */
export function ignore(): undefined {}
