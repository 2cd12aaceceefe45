// HTTP, without trusting the server. When an answer to a Range request is in any way doubtful, the
// reader just ends and the source stops being seekable, so the next reader is a plain GET.

import { HttpReader } from './http-reader.js';
import { RemoteFile } from './remote-file.js';
import type { ByteSource, Reader } from './source.js';

/** @local */
export class HttpSource extends RemoteFile implements ByteSource {
  readonly opensItself = true;

  open(start: number, end: number, alongside: boolean): Reader {
    const { fetch: get = fetch } = this.options;
    // A browser's cache makes a second request for a URL wait for the first.
    const cache: RequestInit = alongside ? { cache: 'no-store' } : {};
    if (this.bypassCache) cache.cache ??= 'reload';
    return new HttpReader(this, start, end, (init) => get(this.url, Object.assign(init, cache)));
  }
}
