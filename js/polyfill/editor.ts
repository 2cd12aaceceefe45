// The polyfill has two parts. This folder is on every page: it listens, and changes nothing. lazy/ is
// the `Editor`, which decodes images and edits the page. The script-tag build loads it only when some
// image needs it. This file is all that they know of each other.

import type { Root } from './dom.js';
import type { Scope, Support } from './native-support.js';
import type { Wrap } from './wrap.js';

export interface ImageRequest {
  url: string;
  scope: Scope;
  init: RequestInit;
  /** The browser has just tried the file, so whatever its cache holds is current. */
  tried: boolean;
  /** It looks like a counting pixel, whose server must not be asked twice. */
  mayCount?: boolean;
  /** The window that wants it, whose content security policy applies. */
  view: Window;
}

/** The first request for a file. */
export interface Opening {
  /**
   * The unread response if the file is one to take over, and a function to call before reading it.
   * Rejects if the page's author should be told why it is not.
   */
  found: Promise<[Response, () => void] | undefined>;
  /** Makes any other request. */
  get: (init: RequestInit) => Promise<Response>;
  abort(): void;
}

/** What the first part knows of a page and its frames, and does for the second. */
export interface Page {
  natively: <Result>(action: () => Result) => Result;
  support: Support;
  allRoots(): Root[];
  shadowRootOf(host: Element): ShadowRoot | undefined;
  isExempt: (element: Element) => boolean;
  loadsNatively: (url: string, page: Document) => Promise<boolean>;
  /** suspects.ts has this, and lazy/ so needs no copy. */
  requestFor: (element: Element, url: string, loaded: boolean) => ImageRequest | undefined;
  delayLoad: (image: HTMLImageElement) => void;
  /** The files that the browser has requested, other than for a script. */
  requested: Set<string>;
  events: Events;
  files: Files;
}

/** What has passed between the page's scripts and its images. */
export interface Events {
  /** The images that a script listens to, or has asked to decode. */
  awaited: WeakSet<Element>;
  /** The images that have been in a document. */
  placed: WeakSet<Element>;
  /** The images whose event came before we were installed. */
  missed: WeakSet<Element>;
  /** For an image, a file that has been found to be none of ours. */
  cleared: WeakMap<Element, string>;
  /** Filters an element's events wherever it goes, in the document or out of it. */
  attach(element: Element): void;
  /** Gives the page an event that was kept from it. */
  send(target: Element, type: string): void;
}

export interface Files {
  /** By URL, the files that were opened before the editor came. */
  early: Map<string, Opening>;
  open(request: ImageRequest): Opening;
  /** Whether the page's policy allows a file that the browser has tried, or is about to. */
  isAllowed(request: ImageRequest): boolean | Promise<boolean>;
  /** For a file that the browser is fetching in vain: whether we should fetch it too. */
  isWorthFetching(request: ImageRequest): boolean | Promise<boolean>;
  /** Tells the page's author why a file does not show. */
  warn(url: string, error: unknown): void;
}

/** Looks after a page's images. The image detector does, until the editor comes. */
export interface Keeper {
  /** Takes a `load` or an `error`, and returns whether the page should see it. */
  allows(element: Element, type: string): boolean;
  /** Looks at an image whose events we may have missed. */
  examine(image: HTMLImageElement): void;
  /** Starts on an image that the browser is loading, or is about to, if it is sure to fail. */
  anticipate(image: HTMLImageElement): void;
  /** Whether an image is yet to load or fail, although the browser may call it complete. */
  isPending(image: HTMLImageElement): boolean;
  decode(image: HTMLImageElement, decodeNatively: () => Promise<void>): Promise<void>;
  /** The elements that have neither shown their file nor given up. */
  unsettled(): Element[];
  isBusy(): boolean;
  close(): void;
}

export interface Editor extends Keeper {
  /** Makes a window's scripts see their own markup, and watches its styles. */
  cover(view: Window, wrap: Wrap): void;
  /** Follows an image's attributes, in the document or out of it. */
  attach(image: HTMLImageElement): void;
  /** Call when an element is new or has changed. */
  examineElement(element: Element): void;
  /** Call when other style rules may have come to apply. */
  examineStyles(): void;
  /** Call when elements may have moved, come into view or left. */
  onChange(): void;
  /** Loads the decoder for a file's first bytes. */
  preloadFor(head: Uint8Array): void;
  /** The arguments of `createImageBitmap`, with a PNG of a still or a first frame in the file's place. */
  withPng(args: unknown[]): Promise<unknown[]>;
  /** An observer's records, less those of our edits. */
  pageRecords: (records: MutationRecord[], observer: MutationObserver) => MutationRecord[];
}

export type CreateEditor = (page: Page) => Editor;

/** Loads lazy/. Given a file's first bytes, it may start to fetch their decoder meanwhile. */
export type LoadEditor = (head?: Uint8Array) => Promise<CreateEditor>;

/** Loads the editor, and the decoder too if given a file's first bytes. It never rejects. */
export type Prepare = (head?: Uint8Array) => Promise<Editor | undefined>;
