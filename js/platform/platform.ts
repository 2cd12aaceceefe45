import type { ByteSource } from '../sources/source.js';

/** The near end of a connection to a worker. */
export interface Port {
  send(message: unknown, transfer: Transferable[]): void;
  close(): void;
}

/** What the far end of a port can do. */
export interface PortListener {
  receive: (message: unknown) => void;
  die: (reason?: string) => void;
}

/** What differs between Node and the web. `#platform` in package.json picks one at build time. */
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
}
