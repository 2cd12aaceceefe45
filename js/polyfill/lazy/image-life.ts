// The life of one `<img>` with one file, as a table. Nothing here touches a page: image-override.ts
// feeds it events and carries out the effects.

/** What the element shows. Each is a bit, so that a row can name several. */
export const enum State {
  /** Whatever the browser made of the file. */
  Waiting = 1,
  /** A picture that keeps its place: a blank, or the one that it showed before. */
  Placeholder = 2,
  /** An early layer, or some of a grid's cells. */
  Partial = 4,
  Still = 8,
  Animated = 16,
  /** We have failed, and the browser's own attempt, which is under way, has the last word. */
  HandedBack = 32,
  /** We have failed, and the page knows. This lasts until the page asks for a file again. */
  Failed = 64,
  /** The page has asked for another file, or the browser has shown this one. */
  Ended = 128,

  Loading = Waiting | Placeholder | Partial,
  Shown = Still | Animated,
  Active = Loading | Shown,
}

/** The event that the page has yet to see. */
export const enum Owed {
  Nothing = 1,
  /** It saw the browser's `error` before we came, so it hears only of success. */
  Load = 2,
  /** Either event. The browser has not sent its own yet. */
  Outcome = 4,
  /** Either event. We have kept back the browser's `error`. */
  HeldError = 8,

  Either = Outcome | HeldError,
  Something = Load | Either,
  Any = Nothing | Something,
}

export const enum On {
  // The browser's events, about the page's file or about our latest picture.
  FileLoad,
  FileError,
  PictureLoad,
  PictureError,
  // What comes of decoding.
  Blank,
  Part,
  Still,
  Frame,
  Failure,
  /** A failure that leaves the last picture as the best there is. */
  CutShort,
  // What the page does.
  SetsSameFile,
  SetsOtherFile,
  /** It keeps undoing our edit. */
  Fights,
  Removes,
  PutsBack,
}

export const enum Effect {
  None = 0,
  /** Lets the browser's event through to the page. */
  Pass = 1,
  Display = 2,
  /** Asks for the file's pictures. */
  Join = 4,
  /** Stops asking. The download and the decoding stop if nobody else wants them. */
  Leave = 8,
  /** Takes our edits away. */
  Restore = 16,
  Warn = 32,
  SendError = 64,
  /** These two answer `decode()`. */
  Resolve = 128,
  Reject = 256,

  Stop = Leave | Restore | Reject,
}

const SAME = 0;
type Step = [state: State, owed: Owed, effects: Effect];
type Row = [On, State, Owed, state: State | typeof SAME, owed: Owed | typeof SAME, Effect];

/** The first row that fits applies. If none does, nothing happens, and the page sees no event. */
// prettier-ignore
const TABLE: Row[] = [
  // Event          In these states      While it is owed  Next state         Then owed       Effects
  [On.FileLoad,      State.Waiting,      Owed.Nothing,     SAME,              SAME,           Effect.Pass],
  [On.FileLoad,      State.Waiting,      Owed.Something,   State.Ended,       Owed.Nothing,   Effect.Pass | Effect.Resolve | Effect.Stop],
  [On.FileLoad,      State.Active,       Owed.Something,   SAME,              Owed.Nothing,   Effect.Pass | Effect.Resolve],
  [On.FileLoad,      State.HandedBack,   Owed.Nothing,     State.Failed,      SAME,           Effect.None],
  [On.FileLoad,      State.HandedBack,   Owed.Something,   State.Failed,      Owed.Nothing,   Effect.Pass],
  [On.FileError,     State.Active,       Owed.Something,   SAME,              Owed.HeldError, Effect.None],
  [On.FileError,     State.HandedBack,   Owed.Either,      State.Failed,      Owed.Nothing,   Effect.Warn | Effect.Pass],
  [On.FileError,     State.HandedBack,   Owed.Any,         State.Failed,      Owed.Nothing,   Effect.Warn],
  [On.PictureLoad,   State.Shown,        Owed.Nothing,     SAME,              SAME,           Effect.Resolve],
  [On.PictureLoad,   State.Shown,        Owed.Something,   SAME,              Owed.Nothing,   Effect.Pass | Effect.Resolve],
  // The picture was freed while the element was out of the document.
  [On.PictureError,  State.Active,       Owed.Any,         SAME,              SAME,           Effect.Join],

  [On.Blank,         State.Waiting,      Owed.Any,         State.Placeholder, SAME,           Effect.Display],
  [On.Part,          State.Active,       Owed.Any,         State.Partial,     SAME,           Effect.Display],
  [On.Still,         State.Active,       Owed.Any,         State.Still,       SAME,           Effect.Display],
  [On.Frame,         State.Active,       Owed.Any,         State.Animated,    SAME,           Effect.Display],
  [On.Failure,       State.Waiting,      Owed.HeldError,   State.Failed,      Owed.Nothing,   Effect.Warn | Effect.Stop | Effect.SendError],
  [On.Failure,       State.Waiting,      Owed.Outcome,     State.HandedBack,  SAME,           Effect.Stop],
  [On.Failure,       State.Waiting,      Owed.Any,         State.Failed,      Owed.Nothing,   Effect.Warn | Effect.Stop],
  // Taking our picture away makes the browser try the file again.
  [On.Failure,       State.Active,       Owed.Any,         State.HandedBack,  SAME,           Effect.Stop],
  [On.CutShort,      State.Partial,      Owed.Either,      SAME,              Owed.Nothing,   Effect.Warn | Effect.Reject | Effect.SendError],
  [On.CutShort,      State.Partial,      Owed.Any,         SAME,              Owed.Nothing,   Effect.Warn | Effect.Reject],

  [On.SetsSameFile,  State.Shown,        Owed.Any,         SAME,              Owed.Load,      Effect.Join],
  [On.SetsSameFile,  State.Loading,      Owed.Any,         SAME,              Owed.Outcome,   Effect.Join],
  [On.SetsOtherFile, State.Active,       Owed.Any,         State.Ended,       SAME,           Effect.Stop],
  [On.SetsOtherFile, State.HandedBack,   Owed.Any,         State.Ended,       SAME,           Effect.None],
  [On.SetsOtherFile, State.Failed,       Owed.Any,         State.Ended,       SAME,           Effect.None],
  [On.Fights,        State.Active,       Owed.Any,         State.HandedBack,  SAME,           Effect.Stop],
  [On.Removes,       State.Active,       Owed.Any,         SAME,              SAME,           Effect.Leave],
  // An element keeps a still that it has loaded.
  [On.PutsBack,      State.Still,        Owed.Nothing,     SAME,              SAME,           Effect.None],
  [On.PutsBack,      State.Active,       Owed.Any,         SAME,              SAME,           Effect.Join],
];

export function step(state: State, owed: Owed, event: On): Step {
  const row = TABLE.find((row) => row[0] === event && row[1] & state && row[2] & owed);
  return row ? [row[3] || state, row[4] || owed, row[5]] : [state, owed, Effect.None];
}
