// Makes the first request for a file, if the page's policy allows it. An AVIF file's first bytes start
// the download of its decoder.

import { describe } from '../errors.js';
import { ACCEPT } from '../sources/accept.js';
import type { OpenOptions } from '../types.js';
import { batched, isSameOrigin, isWebKit, nextTask } from './dom.js';
import type { Files, ImageRequest, Opening, Prepare } from './editor.js';
import { isRefused, isSureToAllow, wasRefused } from './policy.js';
import { timingOf } from './requests.js';
import { brandsOf, fetchIfAvif, MAX_HEAD_LENGTH, readHead } from './sniff.js';

/** A file that comes within this time has no use for a preview, once the decoder has been asked for. */
const PREVIEW_DELAY_MS = 100;

const recentWarnings = new Set<string>();
const forgetWarnings = batched(1000, () => recentWarnings.clear());

function isAllowed({ url, view, tried }: ImageRequest): boolean | Promise<boolean> {
  // We start on a `data:` URL before the browser only if the probes have shown that it is allowed.
  const isSure = isSureToAllow(view, url) || (!tried && url.startsWith('data:'));
  return isSure || isRefused(view, url).then((refused) => !refused);
}

export function createOpener(prepare: Prepare, customFetch: OpenOptions['fetch']): Files {
  /** Whether each file has layers. */
  const previews = new Map<string, Promise<boolean>>();

  function open(request: ImageRequest): Opening {
    const { url, init, view } = request;
    const aborter = typeof AbortController === 'function' ? new AbortController() : null;
    const get: Opening['get'] = async (more) =>
      (customFetch || view.fetch)(url, Object.assign({ signal: aborter?.signal }, more, init));

    async function find(): Opening['found'] {
      if (await isRefused(view, url)) return;
      // The page's own `fetch` may go elsewhere, where the cache has not just been refreshed.
      if (customFetch) request.tried = false;
      const found = await fetchIfAvif(request, get);
      if (!found) return;
      const [response, head] = found;
      // The browser may not have followed a redirect, since a placeholder cancels its request.
      const isElsewhere = response.redirected && !customFetch;
      const isBlocked = isElsewhere && (await isRefused(view, response.url, true));
      if (isBlocked || wasRefused(view, url)) {
        aborter?.abort();
        return;
      }
      // The download goes on while the decoder loads.
      head.readOn();
      void prepare(head.bytes);
      return [response, head.stop];
    }
    return { found: find(), get, abort: () => aborter?.abort() };
  }

  /**
   * WebKit downloads the whole of a file that it cannot show, and nothing cancels or shares that
   * request. So there we fetch only the first bytes, to start the decoder's download, and read the
   * rest from the cache later, unless its author has made layers to be shown early.
   */
  async function preview({ url, init, view }: ImageRequest): Promise<boolean> {
    if (previews.size > 0) await nextTask(PREVIEW_DELAY_MS);
    if (timingOf(view, url) || (await isRefused(view, url))) return false;
    const headers: Record<string, string> = { Accept: ACCEPT };
    // Before Safari 16, a range from another origin needs a preflight.
    if (isSameOrigin(url)) headers.Range = `bytes=0-${MAX_HEAD_LENGTH - 1}`;
    const usual = { headers, cache: 'no-store', credentials: 'same-origin' } as const;
    const head = await readHead(await view.fetch(url, Object.assign(usual, init)));
    head.stop();
    if (brandsOf(head).length > 0) void prepare(head.bytes);
    return head.text.includes('a1lx');
  }

  return {
    early: new Map(),
    open,
    isAllowed,

    isWorthFetching(request) {
      const { url } = request;
      if (customFetch || !isWebKit() || url.startsWith('data:')) return isAllowed(request);
      if (!previews.has(url))
        previews.set(
          url,
          preview(request).catch(() => false),
        );
      return previews.get(url)!;
    },

    warn(url, error) {
      const line = `avifill cannot show ${url.replace(/^(data:.{32}).*/, '$1…')}: ${describe(error)}`;
      // Places that name the same file may come to it one after another. A URL may hold "%c".
      if (!recentWarnings.has(line)) console.warn('%s', line);
      recentWarnings.add(line);
      forgetWarnings();
    },
  };
}
