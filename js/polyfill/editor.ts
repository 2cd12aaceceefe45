// The polyfill has two parts. This folder finds the images that need help, and changes nothing in
// the page. lazy/ decodes them and edits the page; it is the `Editor`, and the script-tag build
// loads it only when there is such an image. This file is all that they know of each other.

import type { Slot } from './slots.js';
import type { Wrap } from './wrap.js';

/** The state of the first part that the second needs, since it may be in another bundle. */
export interface Core {
  natively: <Result>(action: () => Result) => Result;
  loadsNatively: (url: string) => Promise<boolean>;
}

/** Where a file's pictures go. */
export interface Screen {
  /** Whether the download is waiting for the server. */
  awaitBytes(waiting: boolean): void;
  show(picture: string, complete: boolean, animated: boolean): void;
  /** Whether an animation is worth playing just now. */
  isInSight(): boolean;
}

export interface Player {
  done: Promise<void>;
  /** Stops decoding, and frees the picture. */
  close(): void;
}

export interface Editor {
  /** `response` answers the first request for the file, and `get` makes any others. */
  play(
    url: string,
    response: Response | undefined,
    get: (init: RequestInit) => Promise<Response>,
    screen: Screen,
  ): Player;
  /** A still, or the first frame of a sequence, for `createImageBitmap`. */
  toPng(file: Blob, options?: ImageBitmapOptions): Promise<Blob>;

  /** A transparent picture with the proportions that an image's attributes promise. */
  blankFor(image: HTMLImageElement): string;
  /** Puts `picture` wherever the image's candidates name `url`. */
  replaceCandidates(image: HTMLImageElement, url: string, picture: string): void;
  /** Call when the page has undone an edit. Returns false if it keeps doing so. */
  mayEditAgain(image: Element): boolean;
  /** Lets the browser choose AVIF sources that it has passed over. */
  enableSources(sources: Element[]): void;
  /** Puts pictures in place of the files that a value names, and takes any others away. */
  rewrite(slot: Slot, pictures: Map<string, string>): void;
  /** Undoes our edit of an attribute. Whatever the page has written since, stays. */
  restoreAttribute(element: Element, name: string): void;

  /** Makes a window's scripts see their own markup. */
  hideEdits(view: Window, wrap: Wrap): void;
  /** An observer's records, less those of our edits. */
  pageRecords(records: MutationRecord[], observer: MutationObserver): MutationRecord[];
}

export type CreateEditor = (core: Core) => Editor;

/** Loads lazy/. Given a file's first bytes, it also starts the decoder that they call for. */
export type LoadEditor = (head?: Uint8Array) => Promise<CreateEditor>;

/** Set once lazy/ has loaded. Until then, there is no edit to hide or to undo. */
export let editor: Editor | undefined;

export function setEditor(loaded: Editor): void {
  editor = loaded;
}

export function pageRecords(records: MutationRecord[], observer: MutationObserver) {
  return editor ? editor.pageRecords(records, observer) : records;
}

/** A callback for an observer of `view` that hears only of the page's own changes. */
export function forPageChanges(view: Window, callback: MutationCallback): MutationCallback {
  const filter: MutationCallback = (records, observer) => {
    if (pageRecords(records, observer).length > 0) callback.call(observer, records, observer);
  };
  // Chromium gives the nodes in the records the classes of the callback's window. With a function
  // of ours, a frame's new elements would not be instances of its own `Element`.
  const { call } = (view as typeof window).Function as { call: (...args: unknown[]) => void };
  return call.bind(filter, null);
}
