import type { AvifError } from '../../errors.js';
import { attempt, distanceFromView } from '../dom.js';
import type { Files, ImageRequest, Opening } from '../editor.js';
import { embedsAvif } from '../native-support.js';
import { STALL_MS } from '../image-detector.js';
import type { Consumer, Pictures, Screen } from './consumer.js';
import { play, playSvg, type Player } from './pictures.js';

/** One file, decoded to a series of pictures that any browser can show. @local */
export class DecodedImage implements Pictures, Screen {
  readonly consumers = new Set<Consumer>();
  picture: string | undefined;
  complete = false;
  animated = false;
  closed = false;
  private player: Player | undefined;
  private opening: Opening | undefined;
  private stallTimer: ReturnType<typeof setTimeout> | undefined;

  /** `makeRoom` is called when the file is on screen, has failed or has stalled. */
  constructor(
    readonly request: ImageRequest,
    private readonly files: Files,
    private readonly makeRoom: () => void,
  ) {}

  start(): void {
    void this.play()
      .catch((error: unknown) => this.fail(error))
      .then(this.makeRoom);
  }

  distance(): number {
    let nearest = Infinity;
    for (const { element } of this.consumers)
      nearest = Math.min(nearest, distanceFromView(element));
    return nearest;
  }

  awaitBytes(waiting: boolean): void {
    clearTimeout(this.stallTimer);
    if (waiting) this.stallTimer = setTimeout(this.makeRoom, STALL_MS);
  }

  show(picture: string, complete: boolean, animated: boolean): void {
    if (animated && !this.animated) this.makeRoom();
    this.picture = picture;
    this.complete = complete;
    this.animated = animated;
    for (const consumer of this.consumers) attempt(() => consumer.show(this));
  }

  close(): void {
    this.closed = true;
    this.player?.close();
    this.opening?.abort();
  }

  private async play(): Promise<void> {
    const { request, files } = this;
    const { url } = request;
    if (embedsAvif(url)) return (this.player = playSvg(url, this)).done;

    const { found, get } = (this.opening = files.early.get(url) ?? files.open(request));
    files.early.delete(url);
    this.awaitBytes(true);
    const [response, takeOver] = (await found) ?? [];
    this.awaitBytes(false);
    takeOver?.();
    if (!response || this.closed) return this.fail();
    this.player = play(url, response, get, this);
    for (const consumer of this.consumers) attempt(() => consumer.expect?.());
    return this.player.done;
  }

  private fail(error?: unknown): void {
    if (this.closed) return;
    const warn = error ? () => this.files.warn(this.request.url, error) : undefined;
    const keepPicture =
      !!this.picture && (this.complete || (error as AvifError | undefined)?.code === 'network');
    if (keepPicture) this.complete = true;
    for (const consumer of this.consumers) attempt(() => consumer.fail(keepPicture, warn));
    if (keepPicture) warn?.();
    else this.close();
  }
}
