// The polyfill has two parts. This folder finds the images that need help, and changes nothing in
// the page. lazy/ decodes them and edits the page; it is the `Editor`, and the script-tag build
// loads it only when there is such an image. This file is all that they know of each other.

import type { Wrap } from './wrap.js';

/** The state of the first part that the second needs, since it may be in another bundle. */
export interface Core {
  natively: <Result>(action: () => Result) => Result;
}

/** Where a file's pictures go. */
export interface Screen {
  /** Whether the download is waiting for the server. */
  awaitBytes(waiting: boolean): void;
  show(picture: string, complete: boolean, animated: boolean): void;
  /** Where the pictures show. Those of a style rule may also show on other elements. */
  readonly consumers: Set<{ element: Element; inStyleRule?: boolean }>;
}

/** An element or a style rule that names images. */
export interface Place {
  owner: Element | CSSStyleRule;
  /** An element that shows them. */
  element: Element;
  base: string;
}

/** A file that a place names. */
export interface Reference {
  /** The picture to show for it. */
  shown?: string | undefined;
}

export interface Player {
  done: Promise<void>;
  /** Stops decoding, and frees the picture. */
  close(): void;
}

export interface Editor {
  /** Loads the decoder for a file's first bytes. Resolves when most of it is here, or it fails. */
  preloadFor(head: Uint8Array): Promise<void>;
  /** `response` answers the first request for the file, and `get` makes any others. */
  play(
    url: string,
    response: Response | undefined,
    get: (init: RequestInit) => Promise<Response>,
    screen: Screen,
  ): Player;
  /** The arguments of `createImageBitmap`, with a PNG of a still or a first frame in the file's place. */
  withPng(args: unknown[]): Promise<unknown[]>;

  /** A transparent picture with the proportions that an image's attributes promise. */
  blankFor(image: HTMLImageElement): string;
  /** Puts `picture` wherever the image's candidates name `url`. */
  replaceCandidates(image: HTMLImageElement, url: string, picture: string): void;
  /** Call when the page has set an attribute, which may undo an edit. False if it keeps doing so. */
  editAgain(image: HTMLImageElement, name: string, picture: string | undefined): boolean;
  /** Lets the browser choose the image's AVIF sources, which it has passed over. */
  enableSources(image: HTMLImageElement): void;
  /** Puts pictures where a place names these files, and takes any others away. */
  rewrite(place: Place, files: Map<string, Reference>): void;
  /** Undoes our edits of one attribute of an image and its sources. */
  restore(image: HTMLImageElement, name: string): void;

  /** Makes a window's scripts see their own markup. */
  hideEdits(view: Window, wrap: Wrap): void;
  /** An observer's records, less those of our edits. */
  pageRecords(records: MutationRecord[], observer: MutationObserver): MutationRecord[];
}

export type CreateEditor = (core: Core) => Editor;

/** Loads lazy/. Given a file's first bytes, it may start to fetch their decoder meanwhile. */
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
