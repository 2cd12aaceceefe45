/** How far a file has come. @local */
export interface Pictures {
  /** The URL of the latest picture. */
  picture: string | undefined;
  /** Whether that is the finished picture, or a frame. */
  complete: boolean;
  animated: boolean;
}

/** A place in the page that wants a file's pictures. @local */
export interface Consumer {
  element: Element;
  /** Whether the pictures may also show on other elements, as those of a style rule do. */
  inStyleRule?: boolean;
  /** The file is AVIF, and so pictures should follow. */
  expect?(): void;
  show(pictures: Pictures): void;
  /**
   * `keepPicture` means that what has been shown is still the best there is. `warn` tells the
   * page's author why, if there is a fault to tell of. It is for when the browser fails too.
   */
  fail(keepPicture: boolean, warn?: () => void): void;
  /** The element is not in the document, or the polyfill is being removed. */
  dismiss(forGood: boolean): void;
}

/** Where a file's pictures go. @local */
export interface Screen {
  /** Whether the download is waiting for the server. */
  awaitBytes(waiting: boolean): void;
  show(picture: string, complete: boolean, animated: boolean): void;
  readonly consumers: Set<Consumer>;
}
