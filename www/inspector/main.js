// Opens a file, and hands its report and its pictures to the parts of the page.

import { open } from 'avifill';
import { verdict } from 'avifill/inspect';
import { find, showStatus } from '../page.js';
import { blocksPanel } from './blocks.js';
import { boxTree } from './box-tree.js';
import { compareWithFile } from './compare.js';
import { count, fill, h, size } from './dom.js';
import { showMap } from './file-map.js';
import { findingsPanel } from './findings.js';
import { showBytes } from './hex.js';
import { showLayers } from './layers.js';
import { reportOn } from './report.js';
import { locate, onSelect, select } from './selection.js';
import { offerSources, showSample } from './sources.js';
import { itemsPanel, metadataPanel, obuPanel } from './structure.js';
import { summaryPanel } from './summary.js';
import { scrollPanelTo, setTabs, showTab } from './tabs.js';
import { showTimeline } from './timeline.js';
import { badges, savingsInWords, verdictInWords } from './verdict.js';
import { showFailure, Viewer } from './viewer.js';

/** @typedef {import('avifill/inspect').Report} Report */
/** @typedef {Awaited<ReturnType<typeof load>>} Loaded */

const [main, badgeRow] = ['main', '#verdict'].map((selector) => find(selector, HTMLElement));
/** That of the latest file to be asked for. The file on screen works on until that one can be shown. */
let opening = new AbortController();
/**
 * The file on screen. Ending its `life` ends all that belongs to it.
 * @type {{ name: string, sample?: string, life: AbortController, report: Report, tree: ReturnType<typeof boxTree>, viewer?: Viewer } | undefined}
 */
let current;

/** @param {File} source @param {AbortSignal} signal */
async function load(source, signal) {
  const opened = open(source, { signal });
  const outcome = opened.catch((/** @type {Error} */ error) => error);
  signal.addEventListener(
    'abort',
    () => void outcome.then((file) => file instanceof Error || file.close()),
  );
  const [report, bytes, file] = await Promise.all([
    reportOn(source, signal),
    source.arrayBuffer(),
    outcome,
  ]);
  signal.throwIfAborted();
  return { source, report, bytes, opened, file };
}

/** @type {(loaded: Loaded, life: AbortController, sample?: string) => Promise<void>} */
async function show({ source, report, bytes, opened, file }, life, sample) {
  const [{ signal }, { name }] = [life, source];
  current?.life.abort();
  signal.addEventListener('abort', () => compareWithFile(undefined));
  showFailure(file instanceof Error ? file : undefined);
  const viewer = file instanceof Error ? undefined : new Viewer(source, file, report, signal);
  const tree = boxTree(report);
  const later = {
    verdict: h('div', {}, 'Decoding…'),
    savings: h('div', { id: 'savings' }),
    decodeTime: h('span', {}, '…'),
  };
  current = { name, sample, life, report, tree, viewer };
  showSample(sample);
  fill(find('#name', HTMLElement), name);
  fill(badgeRow, badges(report)).ariaBusy = 'true';
  fill(find('#selected', HTMLElement), 'Choose a box, a field or a byte.');
  find('#export-json', HTMLButtonElement).disabled = false;
  showStatus('');
  showMap(report);
  showBytes(new Uint8Array(bytes));
  setTabs({
    Summary: () => summaryPanel(report, viewer?.file.info, later),
    Findings: () => findingsPanel(report),
    Boxes: () => tree.element,
    Items: () => itemsPanel(report, (id) => void viewer?.choose(id)),
    AV1: () => obuPanel(report),
    Blocks: blocksPanel,
    Metadata: () => metadataPanel(report),
  });

  if (viewer) {
    const start = performance.now();
    await viewer.update();
    const what = viewer.file.info.frameCount > 1 ? ' for the first frame' : '';
    const time = `${Math.round(performance.now() - start)} ms${what}, in this browser`;
    fill(later.decodeTime, viewer.picture ? time : 'It does not decode');
    signal.throwIfAborted();
    showTimeline(viewer);
  }
  void showVerdict(verdict(report, opened, { signal }), report, later, signal);
  if (viewer) await showLayers(viewer);
}

/**
 * A verdict decodes every frame, so the page is ready well before it.
 * @type {(coming: ReturnType<typeof verdict>, report: Report, later: Record<string, Element>, signal: AbortSignal) => Promise<void>}
 */
async function showVerdict(coming, report, later, signal) {
  const found = await coming.catch((/** @type {Error} */ error) => error);
  if (signal.aborted) return;
  badgeRow.ariaBusy = 'false';
  if (found instanceof Error) {
    fill(badgeRow, badges(report).slice(1));
    return void fill(later.verdict, `Could not tell: ${found.message}.`);
  }
  fill(badgeRow, badges(report, found));
  fill(later.verdict, verdictInWords(report, found));
  fill(later.savings, savingsInWords(found));
}

onSelect(({ offset, size: length, reveal }) => {
  if (!current) return;
  const { report, tree } = current;
  const { path, box, field } = locate(report.boxes, offset);
  if (reveal) {
    showTab('Boxes');
    const row = tree.reveal(offset);
    scrollPanelTo(row);
    const units = [
      ...report.items.flatMap((item) => item.obus),
      ...report.tracks.flatMap((track) => track.samples),
    ];
    const unit =
      box?.type === 'mdat' &&
      units.find((each) => offset >= each.offset && offset < each.offset + each.size);
    const range = unit || field || box || { offset, size: 1 };
    // After the other listeners have seen the place itself.
    return queueMicrotask(() => {
      select({ offset: range.offset, size: range.size });
      tree.highlight(row);
    });
  }
  tree.highlight(undefined);
  const names = [
    ...path.map(({ type }) => type),
    ...(field && field.size >= length ? [field.name] : []),
  ];
  fill(
    find('#selected', HTMLElement),
    `${size(length)} at ${count(offset)}${names.length > 0 ? ` · ${names.join(' › ')}` : ''}`,
  );
});

/** @type {(blob: Blob, name: string, extension: string) => void} */
function save(blob, name, extension) {
  const link = h('a', {
    href: URL.createObjectURL(blob),
    download: `${name.replace(/\.\w+$/, '')}.${extension}`,
  });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

find('#export-json', HTMLElement).onclick = () => {
  if (!current) return;
  const text = JSON.stringify(current.report, undefined, 1);
  save(new Blob([text], { type: 'application/json' }), current.name, 'json');
};
find('#export-png', HTMLElement).onclick = () => {
  const { name = '', viewer } = current ?? {};
  viewer?.png().then(
    (blob) => save(blob, name, 'png'),
    ({ message }) => showStatus(new Error(`Could not save the picture: ${message}.`)),
  );
};

offerSources(async (name, read, sample) => {
  if (opening !== current?.life) opening.abort();
  const life = (opening = new AbortController());
  main.ariaBusy = 'true';
  showStatus(`Reading ${name}…`);
  try {
    await show(await load(await read(life.signal), life.signal), life, sample);
  } catch (error) {
    if (life !== opening) return;
    const { message } = /** @type {Error} */ (error);
    showStatus(new Error(`Could not open ${name}: ${message}.`));
    showSample(current?.sample);
    if (life !== current?.life) life.abort();
  }
  if (life === opening) main.ariaBusy = 'false';
});
