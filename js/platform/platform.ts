import type { ByteSource } from '../sources/source.js';

/** The near end of a connection to a worker. @local */
export interface Port {
  send(message: unknown, transfer: Transferable[]): void;
  close(): void;
}

/** What the far end of a port can do. @local */
export interface PortListener {
  receive: (message: unknown) => void;
  die: (reason?: string) => void;
}

/** What differs between Node and the web. `#platform` in package.json picks one at build time. @local */
export interface Platform {
  defaultWorkers(): number;
  startWorker(listener: PortListener): Port;
  /**
   * Finds one of our own files. `beside` tells where it should be, and throws in a bundle that does
   * not know its own URL. `copy` is what the build has embedded of it.
   */
  locate(beside: () => URL, copy: string): string | Uint8Array;
  /** Each of these answers only if the name is that of a local file. */
  readFile?(name: string): Promise<BufferSource> | undefined;
  openFile?(name: string): ByteSource | undefined;
  /** Answers only for the kinds of object that this platform alone has. */
  adapt?(source: unknown): ByteSource | undefined;
  /** Resolves when other events have had a turn. */
  nextTurn(): Promise<unknown>;
  /** Whether a request can be dropped at any moment, and with it all that it was waiting for. */
  dropsRequests?(): boolean;
  /** Without `concurrency`, how many calls may be reading a path or a URL. */
  maxReaders?: number;
}
