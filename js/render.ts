import { resizeForCanvas } from './canvas-limit.js';
import type { Surface } from './engine/messages.js';
import { AvifError } from './errors.js';
import type { Canvas } from './globals.js';
import { selectsPart, validateOptions } from './options.js';
import { PLAYBACK_RULES, playbackOf, type Progress } from './playback.js';
import { openFiles } from './session/open-files.js';
import { mayBeWideGamut, play } from './session/player.js';
import { selectSource } from './session/select-source.js';
import { Session } from './session/session.js';
import { PrefetchMode } from './sources/download.js';
import type { AvifFile, Playback, RenderOptions, Source } from './types.js';
import { hasMethod, ofType, oneOf, wrongArgument } from './validate.js';

/** Only the new part is painted, so it can be done often. */
const PARTIAL_DELAY_MS = 50;

const playbacks = new WeakMap<Canvas, Playback>();

/**
 * Paints a file on a canvas, which takes the picture's size: a still sharpens as it arrives, and
 * a sequence plays. A picture too large for a canvas is shrunk. A later `render` on the same canvas closes this one.
 */
export function render(
  source: Source | AvifFile,
  canvas: Canvas,
  options: RenderOptions = {},
): Playback {
  let session: Session | undefined;

  function start(): Session {
    validateOptions(
      options,
      Object.assign({ format: oneOf(['rgba8']), onFrame: ofType('function') }, PLAYBACK_RULES),
    );
    if (!hasMethod(canvas, 'getContext')) throw wrongArgument('canvas', 'a canvas', canvas);
    const prefetchMode = selectsPart(options) ? PrefetchMode.Part : PrefetchMode.Progressive;
    return (session =
      openFiles.get(source as object) ??
      new Session(selectSource(source as Source, options), options, prefetchMode));
  }

  const progress: Progress = { frame: 0 };
  const player = play(start, options, {
    prepare(info) {
      progress.info = info;
      const wide = options.colorSpace ? options.colorSpace === 'display-p3' : mayBeWideGamut(info);
      const target = surfaceOf(canvas, wide);
      const colorSpace = options.colorSpace === 'source' ? 'source' : target.settings.colorSpace;
      return {
        options: Object.assign({}, options, { colorSpace, resize: resizeForCanvas(info, options) }),
        target,
        partialDelay: PARTIAL_DELAY_MS,
        isOnScreen: () => isOnScreen(canvas),
      };
    },
    onShown({ complete, layer, frame, timestamp, duration }) {
      progress.frame = frame;
      options.onFrame?.({ complete, layer, frame, timestamp, duration });
    },
  });
  const playback = playbackOf(player, progress);
  if (session) {
    playback.speed = options.speed ?? 1;
    player.controls.repetitionCount = options.repetitionCount;
    playbacks.get(canvas)?.close();
    playbacks.set(canvas, playback);
  }
  return playback;
}

/** A canvas outside the document may be a texture, and counts as seen. */
function isOnScreen(canvas: Canvas): boolean {
  if (!('isConnected' in canvas && canvas.isConnected)) return true;
  const { left, top, right, bottom } = canvas.getBoundingClientRect();
  const { innerWidth = 0, innerHeight = 0 } = canvas.ownerDocument.defaultView ?? {};
  return right > 0 && bottom > 0 && left < innerWidth && top < innerHeight;
}

function surfaceOf(canvas: Canvas, wide: boolean): Surface {
  const context = (canvas as HTMLCanvasElement).getContext('2d', {
    colorSpace: wide ? 'display-p3' : 'srgb',
  });
  if (!context) throw new AvifError('argument', 'the canvas cannot give a 2D context');
  // An old browser, or a context made earlier, may not be what was asked for.
  const isP3 = wide && context.createImageData(1, 1).colorSpace === 'display-p3';
  let isFirstPaint = true;
  return {
    settings: isP3 ? { colorSpace: 'display-p3' } : {},
    contextFor(width, height, coversAll) {
      // Setting the size clears the canvas even when nothing changes. That is wanted only where an
      // older picture would show through a partial one.
      if (canvas.width !== width || (isFirstPaint && !coversAll)) canvas.width = width;
      isFirstPaint = false;
      if (canvas.height !== height) canvas.height = height;
      return context;
    },
  };
}
