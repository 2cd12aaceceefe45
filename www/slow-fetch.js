// A `fetch` that hands over its bytes no faster than a slow link would.

const TICK_MS = 40;

/**
 * @param {() => number} bitsPerSecond
 * @param {(start: number) => (length: number) => void} onRequest told where each response starts,
 *   and then of each piece of it
 * @returns {(url: string, init: RequestInit) => Promise<Response>}
 */
export function slowFetch(bitsPerSecond, onRequest) {
  return async (url, init) => {
    const response = await fetch(url, init);
    const range = /\d+/.exec(response.headers.get('Content-Range') || '');
    const onPiece = onRequest(range ? Number(range[0]) : 0);
    let rest = new Uint8Array(await response.arrayBuffer());
    let cancelled = false;

    const body = new ReadableStream({
      async pull(controller) {
        if (rest.length === 0) return controller.close();
        await new Promise((resume) => setTimeout(resume, TICK_MS));
        if (cancelled) return;
        const piece = rest.subarray(0, ((bitsPerSecond() / 8) * TICK_MS) / 1000);
        rest = rest.subarray(piece.length);
        onPiece(piece.length);
        controller.enqueue(piece);
      },
      cancel() {
        cancelled = true;
      },
    });
    return new Response(body, { status: response.status, headers: response.headers });
  };
}
