import { AvifError } from '../errors.js';

/** The milliseconds that a call has spent decoding, and its `maxMilliseconds`. @local */
export interface Clock {
  spent: number;
  allowed: number;
}

export function checkTime({ spent, allowed }: Clock): void {
  if (spent <= allowed) return;
  throw new AvifError('limit', `decoding takes longer than maxMilliseconds (${allowed})`);
}
