import { platform } from '#platform';
import { settings } from '../settings.js';
import { Engine } from './engine.js';
import { noteCompleteDecoder } from './modules.js';

/** An engine, held by a file or by a job. @local */
export interface Lease {
  engine: Engine;
  /** `heapBytes` is the size of the engine's memory, if known. */
  release: (heapBytes?: number) => void;
}

/** @local */
interface Member {
  engine: Engine;
  leases: number;
  /** The leases that keep it busy. */
  load: number;
  idleTimer?: ReturnType<typeof setTimeout>;
}

const IDLE_MS = 2000;
/** Workers that would not start are tried again after this long. */
const WORKER_RETRY_MS = 30_000;
/** On this thread, a heap up to this size is kept for the next file. */
const KEPT_HEAP_BYTES = 32 << 20;
/** Jobs are handed out between their owner's steps, and a helper can finish two during one. */
const JOBS_PER_HELPER = 3;

let members: Member[] = [];
/** Until then, files are decoded on this thread. */
let workersRefusedUntil = 0;

/** The least busy engine, started if need be. With a `load` of 0, any that runs will do. */
export function leaseEngine(load = 1): Lease {
  // A request that is dropped would leave its turn and its memory in an engine that others share.
  if (platform.dropsRequests?.()) return lease(newMember(false), load);
  return lease(leastBusy(undefined, load > 0) ?? leastBusy()!, load);
}

/**
 * Another engine than `owner`, if one has at most this many files and jobs already. Its queue is
 * short in any case. Unless it `mayStart` one, only the engines that already run count.
 */
export function leaseHelper(owner: Engine, maxLoad: number, mayStart = true): Lease | undefined {
  const member = owner.inWorker ? leastBusy(owner, mayStart) : undefined;
  return member?.engine.inWorker && member.load < Math.min(maxLoad + 1, JOBS_PER_HELPER)
    ? lease(member, 1)
    : undefined;
}

export function isIdle(): boolean {
  return members.every(({ leases }) => leases === 0);
}

/** Lets files that are open finish, and gives new ones engines with the current settings. */
export function retireEngines(): void {
  for (const { engine, leases } of members) if (leases === 0) engine.stop();
  members = [];
  workersRefusedUntil = 0;
  noteCompleteDecoder(undefined);
}

function leastBusy(except?: Engine, mayStart = true): Member | undefined {
  const wanted = settings.workers ?? platform.defaultWorkers();
  members = members.filter(({ engine }) => !engine.failure);
  if (workersRefusedUntil && Date.now() > workersRefusedUntil) retireEngines();
  if (wanted > 0 && members.some(({ engine }) => !engine.inWorker)) {
    workersRefusedUntil ||= Date.now() + WORKER_RETRY_MS;
  }
  const workers = workersRefusedUntil ? 0 : wanted;

  let [best] = members.filter(({ engine }) => engine !== except).sort((a, b) => a.load - b.load);
  if (mayStart && best?.load !== 0 && members.length < Math.max(workers, 1)) {
    best = newMember(workers > 0);
    members.push(best);
  }
  return best;
}

function newMember(inWorker: boolean): Member {
  return { engine: new Engine(inWorker), leases: 0, load: 0 };
}

function lease(member: Member, load: number): Lease {
  const { engine } = member;
  clearTimeout(member.idleTimer);
  member.leases++;
  member.load += load;
  return {
    engine,
    release(heapBytes = 0) {
      member.load -= load;
      if (--member.leases > 0) return;
      if (!members.includes(member)) {
        engine.stop();
      } else if (engine.inWorker || heapBytes > KEPT_HEAP_BYTES) {
        // WebAssembly memory never shrinks: it goes only with its instance.
        member.idleTimer = setTimeout(() => engine.stop(), IDLE_MS);
        (member.idleTimer as { unref?: () => void }).unref?.();
      }
    },
  };
}
