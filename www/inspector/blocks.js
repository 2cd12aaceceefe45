// The overlays of coded blocks: their menu, their legend, and the block under the pointer.
// Nothing is analysed until an overlay or the Blocks tab is chosen.

import { find } from '../page.js';
import { blocksReport } from './blocks-report.js';
import { fill, h, plural, swatches } from './dom.js';
import { OVERLAYS } from './overlays.js';
import { addCoat, redraw, watchPoint } from './viewport.js';
import { startWorker } from './worker-calls.js';

/** @typedef {import('./analysis-worker.js').Functions} Functions */
/** @typedef {ReturnType<typeof startWorker<Functions>>} AnalysisWorker */
/** @typedef {Awaited<ReturnType<Functions['load']>>} Found */
/**
 * What is on screen. `toPicture` leads from its planes.
 * @typedef {{
 *   file: File, report: import('avifill/inspect').Report,
 *   parts: import('./coded-parts.js').Part[], toPicture: DOMMatrix, hasPicture: boolean,
 * }} Scene
 */

/** A sequence that is playing changes more often than this, and is analysed when it pauses. */
const SETTLE_MS = 150;

const menu = find('#overlay', HTMLSelectElement);
const [pane, legend, readout] = ['#blocks', '#overlay-legend', '#block'].map((id) =>
  find(id, HTMLElement),
);
const panel = h('div');

/** @type {Scene | undefined} */
let scene;
/** @type {{ worker: AnalysisWorker, loaded: Promise<Found>, found?: Found } | undefined} */
let analysis;
/** The latest drawing, and the view that it was made for. @type {{ key: string, overlay: string, toCanvas: DOMMatrix, bitmap: ImageBitmap } | undefined} */
let drawing;
/** @type {ReturnType<Functions['blockAt']>} */
let pointedBlock;
/** @type {import('./geometry.js').Point | undefined} the latest that has not been looked up */
let waitingPoint;
let [isDrawing, isLookingUp] = [false, false];
/** @type {ReturnType<typeof setTimeout> | undefined} */
let timer;

export const hasOverlay = () => menu.value !== '';

/** The Blocks tab, which follows what is on screen. */
export const blocksPanel = () => panel;

/** @param {Scene | undefined} next */
export function showBlocks(next) {
  const isSame =
    next?.file === scene?.file && JSON.stringify(next?.parts) === JSON.stringify(scene?.parts);
  scene = next;
  if (!isSame) {
    analysis?.worker.stop();
    drawing?.bitmap.close();
    analysis = drawing = pointedBlock = undefined;
    [isDrawing, isLookingUp, readout.ariaBusy] = [false, false, 'false'];
  }
  refresh();
}

function refresh() {
  const [found, isWanted] = [analysis?.found, scene && (hasOverlay() || panel.isConnected)];
  clearTimeout(timer);
  if (isWanted && !analysis) timer = setTimeout(() => scene && analyse(scene), SETTLE_MS);
  pane.hidden = !scene || !hasOverlay();
  pane.ariaBusy = String(Boolean(isWanted && (!found || isDrawing)));
  const waiting = () =>
    h(
      'p',
      { className: 'muted' },
      scene ? 'Reading the blocks…' : 'There is no coded image to read.',
    );
  if (!found) fill(panel, waiting());
  const hasBlocks = found?.frames.some(({ blockCount }) => blockCount > 0);
  fill(
    legend,
    !found ? waiting() : hasBlocks && swatches(OVERLAYS[menu.value]?.legend(found.range) ?? []),
  );
  fill(find('#damage', HTMLElement), found && damageOf(found)[0]);
  if (!pointedBlock)
    fill(readout, hasBlocks && 'Point at a block, or move the picture with the arrow keys.');
  if (hasOverlay()) redraw();
}

/** @param {Found} found */
function damageOf({ frames, failures }) {
  const damaged = frames.flatMap(({ item, damage, blockCount }) =>
    damage
      ? `In item ${item}, ${damage.message}. ${plural(blockCount, 'block')} could be read, and the last of them may be wrong.`
      : [],
  );
  return [...damaged, ...failures];
}

/** Starts the analysis, unless it has started. @param {Scene} scene */
function analyse({ file, report, parts }) {
  if (analysis) return analysis;
  /** @type {AnalysisWorker} */
  const worker = startWorker('analysis-worker.js');
  const loaded = worker
    .call('load', import.meta.resolve('avifill/inspect'), file, parts)
    .catch((/** @type {Error} */ { message }) => ({
      frames: [],
      failures: [`The blocks could not be read: ${message}.`],
      range: /** @type {import('./overlays.js').Range} */ ([0, 0]),
    }));
  void loaded.then((found) => {
    if (analysis?.worker !== worker) return;
    analysis.found = found;
    fill(panel, blocksReport(report, found.frames, damageOf(found)));
    refresh();
  });
  return (analysis = { worker, loaded });
}

/** @type {(worker: AnalysisWorker, key: string, toCanvas: DOMMatrix, size: number[]) => Promise<void>} */
async function requestDrawing(worker, key, toCanvas, size) {
  const overlay = menu.value;
  [isDrawing, pane.ariaBusy] = [true, 'true'];
  const { bitmap } = await worker.call('draw', overlay, toCanvas, size, devicePixelRatio);
  if (worker !== analysis?.worker) return bitmap.close();
  drawing?.bitmap.close();
  [drawing, isDrawing, pane.ariaBusy] = [{ key, overlay, toCanvas, bitmap }, false, 'false'];
  redraw();
}

/** @type {(context: CanvasRenderingContext2D, bitmap: ImageBitmap, place: DOMMatrix) => void} */
function layOver(context, bitmap, place) {
  if (scene?.hasPicture && !OVERLAYS[menu.value]?.isLines) {
    // The picture's own colours would mix with those of the legend.
    Object.assign(context, { globalCompositeOperation: 'saturation', fillStyle: '#888' });
    context.fillRect(0, 0, context.canvas.width, context.canvas.height);
    context.globalCompositeOperation = 'source-over';
  }
  context.setTransform(place);
  context.drawImage(bitmap, 0, 0);
}

/** @type {import('./viewport.js').Painter} */
async function save(context, fromPicture) {
  if (!scene) return;
  const [{ worker, loaded }, overlay] = [analyse(scene), menu.value];
  const toCanvas = fromPicture.multiply(scene.toPicture);
  await loaded;
  const { width, height } = context.canvas;
  const { bitmap } = await worker.call('draw', overlay, toCanvas, [width, height], 1);
  layOver(context, bitmap, new DOMMatrix());
  bitmap.close();
}

/**
 * Until the drawing for this view arrives, the last one is moved and scaled to stand in for it.
 * @type {import('./viewport.js').Painter}
 */
function paint(context, fromPicture) {
  if (!scene || !analysis?.found) return;
  const toCanvas = fromPicture.multiply(scene.toPicture);
  const size = [context.canvas.width, context.canvas.height];
  const key = `${menu.value} ${toCanvas} ${size}`;
  if (drawing?.key !== key && !isDrawing && size[0] * size[1] > 0)
    void requestDrawing(analysis.worker, key, toCanvas, size);
  if (drawing?.overlay === menu.value)
    layOver(context, drawing.bitmap, toCanvas.multiply(drawing.toCanvas.inverse()));
  if (!pointedBlock) return;
  const { block, matrix } = pointedBlock;
  context.setTransform(toCanvas.multiply(matrix));
  context.beginPath();
  context.rect(block.x, block.y, block.width, block.height);
  context.resetTransform();
  for (const [strokeStyle, width] of [
    ['#000', 4],
    ['#fff', 2],
  ]) {
    Object.assign(context, { strokeStyle, lineWidth: Number(width) * devicePixelRatio });
    context.stroke();
  }
}

addCoat({ isShown: hasOverlay, paint, save });

/** @param {NonNullable<typeof pointedBlock>} found */
function describe({ block, tile, item }) {
  const { bits, mode, angle, chromaMode, vectors = [], motionMode, transformTypes } = block;
  const sources = vectors.map(({ reference, x, y }) => `${reference} (${x}, ${y})`);
  const prediction = [
    angle === undefined ? mode : `${mode} at ${angle}°`,
    chromaMode && `chroma ${chromaMode}`,
    ...sources,
    motionMode !== 'SIMPLE' && motionMode,
  ];
  const residual = block.skip ? 'skipped' : transformTypes.join(', ') || 'all zero';
  const [all, modes, coefficients] = [bits, block.modeBits, block.coefficientBits].map((it) =>
    it.toFixed(1),
  );
  return [
    `${block.size} at ${block.x}, ${block.y} in item ${item}, tile ${tile}`,
    `${all} bits: modes ${modes}, coefficients ${coefficients}; ${(bits / (block.width * block.height)).toFixed(2)} per pixel`,
    prediction.filter(Boolean).join(', '),
    `Transform ${block.transformSize}${block.transforms ? ' and smaller' : ''}: ${residual}`,
    `Quantiser index ${block.qIndex}, segment ${block.segment}`,
  ].join('\n');
}

/** One point is looked up at a time, and those that come meanwhile give way to the latest. */
async function lookUp() {
  [isLookingUp, readout.ariaBusy] = [true, 'true'];
  while (waitingPoint && scene && analysis?.found) {
    const [{ worker }, [x, y]] = [analysis, waitingPoint];
    waitingPoint = undefined;
    const found = await worker.call('blockAt', scene.toPicture.inverse().transformPoint({ x, y }));
    if (worker !== analysis?.worker) break;
    const text = found ? describe(found) : 'No block is here.';
    if (text === readout.textContent) continue;
    pointedBlock = found;
    fill(readout, text);
    redraw();
  }
  [isLookingUp, readout.ariaBusy] = [false, 'false'];
}

watchPoint((point) => {
  if (!hasOverlay()) return;
  waitingPoint = point;
  if (!isLookingUp) void lookUp();
});
menu.append(...Object.entries(OVERLAYS).map(([value, { label }]) => h('option', { value }, label)));
menu.addEventListener('change', () => {
  refresh();
  if (!hasOverlay()) redraw();
});
// The Blocks tab comes and goes.
new MutationObserver(() => panel.isConnected && refresh()).observe(find('#panel', HTMLElement), {
  childList: true,
});
