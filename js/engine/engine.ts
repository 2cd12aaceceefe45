import { platform } from '#platform';
import { AvifError, describe, ignore, RetryableError } from '../errors.js';
import type { Port } from '../platform/platform.js';
import { settings } from '../settings.js';
import type { Decoder } from './decoder.js';
import type { Code } from './instance.js';
import { loadModule, loadUncompiled, type ModuleSpec } from './load.js';
import { buffersOf, type Reply } from './messages.js';
import { DECODERS, noteCompleteDecoder, settledDecoderSize, type DecoderSize } from './modules.js';
import { serve, type Request } from './serve.js';

/** @local */
interface Pending {
  resolve: (value: never) => void;
  reject: (error: unknown) => void;
}

/** A server may fail once to give the worker's script. */
const WORKER_ATTEMPTS = 2;
/** The caller has no more use for the arrays in these calls, so they are moved and not copied. */
const GIVES_ARRAYS_AWAY: (keyof Decoder)[] = ['supply', 'step', 'runJob', 'finishJob'];
const EMPTY_MODULE = [0, 97, 115, 109, 1, 0, 0, 0];

/** The decoder, in a worker or on this thread. It answers calls in order. @local */
export class Engine {
  /** Why the engine takes no more calls. */
  failure: AvifError | undefined;
  /** Memory that the results of jobs have come here in, for later ones. New memory is slow to touch. */
  readonly spares: Uint8Array[] = [];
  private port: Port | undefined;
  /** Whether the worker can be sent a compiled module, so that all workers share one. */
  private takesModules = true;
  private readonly pending: Pending[] = [];
  private readonly started: Promise<void>;
  private readonly decoders: Partial<Record<DecoderSize, Promise<void> | undefined>> = {};
  private lastTurn: Promise<unknown> = Promise.resolve();

  /** `inWorker` turns false if the page allows no worker. */
  constructor(public inWorker: boolean) {
    this.started = this.start().catch((error: unknown) => {
      this.stop();
      this.failure = new AvifError('load', describe(error));
    });
  }

  call<Method extends keyof Decoder>(
    ...request: [Method, ...Parameters<Decoder[Method]>]
  ): Promise<Awaited<ReturnType<Decoder[Method]>>> {
    return this.started.then(() => this.send(request));
  }

  /** Resolves when the engine has a decoder: the `likely` one, unless the choice is settled. */
  loadDecoder(likely: DecoderSize): Promise<void> {
    const size = settledDecoderSize() ?? likely;
    return this.loadDecoderOf(size).catch((error: unknown) => {
      // A server may have only one of the two.
      if (likely === 'complete' || settledDecoderSize() === size) throw error;
      return this.loadDecoderOf(size === 'small' ? 'complete' : 'small');
    });
  }

  /** For a file that the small decoder has refused. */
  loadCompleteDecoder(): Promise<void> {
    return this.loadDecoderOf('complete');
  }

  /**
   * Runs `work` when earlier work has ended. Were the steps of many pictures interleaved, all
   * would finish late and all would be in memory at once.
   */
  inTurn<T>(work: () => Promise<T>): Promise<T> {
    const turn = this.lastTurn.then(work);
    this.lastTurn = turn.then(ignore, ignore);
    return turn;
  }

  /** Gives the engine's memory back. Files that were open on it can start again on another. */
  stop(
    failure: AvifError = new RetryableError('internal', 'the decoder crashed on another file'),
  ): void {
    this.failure ??= failure;
    this.port?.close();
    this.port = undefined;
    this.spares.length = 0;
    for (const { reject } of this.pending.splice(0)) reject(this.failure);
  }

  /** One of our modules, in a form that can be sent to this engine. */
  load(spec: ModuleSpec): Promise<Code> {
    return this.inWorker && !this.takesModules ? loadUncompiled(spec) : loadModule(spec);
  }

  /** A failure is not remembered. */
  private loadDecoderOf(size: DecoderSize): Promise<void> {
    const { decoders } = this;
    if (decoders[size]) return decoders[size];
    const code = this.load(DECODERS[size]);
    if (size === 'complete') noteCompleteDecoder(code);
    const loaded = (decoders[size] = code.then((code) => this.call('load', code)));
    loaded.catch(() => (decoders[size] = undefined));
    return loaded;
  }

  private async start(): Promise<void> {
    for (let attempt = 1; this.inWorker; attempt++) {
      try {
        this.port = platform.startWorker({ receive: this.receive, die: this.die });
        await this.greet(this.port);
        return;
      } catch (error) {
        // It was stopped, and did not fail.
        if (error instanceof RetryableError) throw error;
        this.stop();
        this.failure = undefined;
        if (attempt < WORKER_ATTEMPTS) continue;
        if (settings.workerUrl) {
          throw new Error(`could not start ${String(settings.workerUrl)}`, { cause: error });
        }
        this.inWorker = false;
      }
    }
    this.port = { send: serve(this.receive), close: ignore };
  }

  /** Only a real worker tells what it takes: WebKit sends it a module, but not through a `MessagePort`. */
  private greet(port: Port): Promise<void> {
    try {
      port.send(['ping', new WebAssembly.Module(new Uint8Array(EMPTY_MODULE))], []);
    } catch {
      this.takesModules = false;
      port.send(['ping'], []);
    }
    return new Promise((resolve, reject) => this.pending.push({ resolve, reject }));
  }

  private send<T>(request: Request): Promise<T> {
    return new Promise((resolve, reject) => {
      if (this.failure) throw this.failure;
      this.port!.send(request, GIVES_ARRAYS_AWAY.includes(request[0]) ? buffersOf(request) : []);
      this.pending.push({ resolve, reject });
    });
  }

  private readonly receive = (reply: unknown): void => {
    const { value, error } = reply as Reply;
    const call = this.pending.shift();
    if (error) call?.reject(new AvifError(...error));
    else call?.resolve(value as never);
    if (error?.[0] === 'internal') this.stop();
  };

  /** The call at the head of the queue takes the blame. */
  private readonly die = (reason = 'it was ended'): void => {
    this.receive({ error: ['internal', `the worker died: ${reason}`] });
  };
}
