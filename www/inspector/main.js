// Opens a file, and hands its report and its pictures to the parts of the page.

import { open } from 'avifill';
import { find, showStatus } from '../page.js';
import { blocksPanel } from './blocks.js';
import { boxTree } from './box-tree.js';
import { count, fill, h, size } from './dom.js';
import { showMap } from './file-map.js';
import { findingsPanel, verdict } from './findings.js';
import { showBytes } from './hex.js';
import { clearLayers, showLayers } from './layers.js';
import { locate, onSelect, select } from './selection.js';
import { offerSources } from './sources.js';
import { itemsPanel, metadataPanel, obuPanel } from './structure.js';
import { summaryPanel } from './summary.js';
import { pointAt, setTabs, showTab } from './tabs.js';
import { clearTimeline, showTimeline } from './timeline.js';
import { resetViewer, showFailure, Viewer } from './viewer.js';

/** @typedef {import('avifill/inspect').Report} Report */

const main = find('main', HTMLElement);
let opening = new AbortController();
/** @type {{ name: string, report: Report, tree: ReturnType<typeof boxTree>, viewer?: Viewer } | undefined} */
let current;

/** @type {(file: File, signal: AbortSignal) => Promise<Report>} */
function inspectInWorker(file, signal) {
  const worker = new Worker(new URL('report-worker.js', import.meta.url), { type: 'module' });
  return new Promise((resolve, reject) => {
    signal.addEventListener('abort', () => reject(signal.reason));
    worker.onerror = () => reject(new Error('the inspector could not be loaded'));
    worker.onmessage = ({ data }) =>
      data.report ? resolve(data.report) : reject(new Error(data.failure));
    worker.postMessage({ library: import.meta.resolve('avifill/inspect'), file });
  }).finally(() => worker.terminate());
}

/** @type {(name: string, source: File, signal: AbortSignal) => Promise<void>} */
async function show(name, source, signal) {
  const opened = open(source, { signal }).catch((/** @type {Error} */ error) => error);
  signal.addEventListener(
    'abort',
    () => void opened.then((file) => file instanceof Error || file.close()),
  );
  const [report, bytes, file] = await Promise.all([
    inspectInWorker(source, signal),
    source.arrayBuffer(),
    opened,
  ]);
  signal.throwIfAborted();

  [resetViewer, clearLayers, clearTimeline].forEach((clear) => clear());
  const viewer = file instanceof Error ? undefined : new Viewer(source, file, report, signal);
  const [tree, decodeTime] = [boxTree(report), h('span', {}, '…')];
  current = { name, report, tree, viewer };
  fill(find('#name', HTMLElement), name);
  fill(
    find('#verdict', HTMLElement),
    verdict(report, () => showTab('Findings')),
  );
  fill(find('#selected', HTMLElement), 'Choose a box, a field or a byte.');
  find('#export-json', HTMLButtonElement).disabled = false;
  showStatus('');
  showMap(report);
  showBytes(new Uint8Array(bytes));
  setTabs({
    Summary: () => summaryPanel(report, viewer?.file.info, decodeTime),
    Findings: () => findingsPanel(report),
    Boxes: () => tree.element,
    Items: () => itemsPanel(report, (key) => void viewer?.choose(key)),
    AV1: () => obuPanel(report),
    Blocks: blocksPanel,
    Metadata: () => metadataPanel(report),
  });
  if (!viewer) return showFailure(file);

  const start = performance.now();
  await viewer.update();
  const what = viewer.file.info.frameCount > 1 ? ' for the first frame' : '';
  fill(
    decodeTime,
    viewer.image
      ? `${Math.round(performance.now() - start)} ms${what}, in this browser`
      : 'It does not decode',
  );
  signal.throwIfAborted();
  showTimeline(viewer);
  await showLayers(viewer);
}

onSelect(({ offset, size: length, reveal }) => {
  if (!current) return;
  const { path, box, field } = locate(current.report.boxes, offset);
  if (reveal) {
    showTab('Boxes');
    pointAt(current.tree.reveal(offset));
    const { items, tracks } = current.report;
    const obus = [
      ...items.flatMap((item) => item.obus),
      ...tracks.flatMap((track) => track.samples),
    ];
    const unit =
      box?.type === 'mdat' &&
      obus.find((each) => offset >= each.offset && offset < each.offset + each.size);
    const range = unit || field || box || { offset, size: 1 };
    // After the other listeners have seen the place itself.
    return queueMicrotask(() => select({ offset: range.offset, size: range.size }));
  }
  const names = [
    ...path.map(({ type }) => type),
    ...(field && field.size >= length ? [field.name] : []),
  ];
  fill(
    find('#selected', HTMLElement),
    `${size(length)} at ${count(offset)}${names.length > 0 ? ` · ${names.join(' › ')}` : ''}`,
  );
});

/** @type {(blob: Blob, extension: string) => void} */
function save(blob, extension) {
  const link = h('a', {
    href: URL.createObjectURL(blob),
    download: `${current?.name.replace(/\.\w+$/, '')}.${extension}`,
  });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

find('#export-json', HTMLElement).onclick = () => {
  save(
    new Blob([JSON.stringify(current?.report, undefined, 1)], { type: 'application/json' }),
    'json',
  );
};
find('#export-png', HTMLElement).onclick = () => {
  const image = current?.viewer?.image;
  if (!image) return;
  const canvas = h('canvas', { width: image.width, height: image.height });
  canvas.getContext('2d')?.putImageData(image, 0, 0);
  canvas.toBlob((blob) =>
    blob
      ? save(blob, 'png')
      : showStatus(new Error('The picture is too large for this browser to save.')),
  );
};

offerSources(async (name, read) => {
  const attempt = new AbortController();
  const previous = opening;
  opening = attempt;
  previous.abort();
  main.ariaBusy = 'true';
  showStatus(`Reading ${name}…`);
  try {
    await show(name, await read(attempt.signal), attempt.signal);
  } catch (error) {
    if (!attempt.signal.aborted)
      showStatus(
        new Error(`Could not open ${name}: ${error instanceof Error ? error.message : error}.`),
      );
  }
  if (!attempt.signal.aborted) main.ariaBusy = 'false';
});
