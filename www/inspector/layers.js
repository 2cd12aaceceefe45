// Each layer of a layered image, with its bytes and its picture.

import { find } from '../page.js';
import { fill, h, size } from './dom.js';
import { mainOf } from './geometry.js';
import { select } from './selection.js';

const container = find('#layers', HTMLElement);

/** @param {import('./viewer.js').Viewer} viewer */
export async function showLayers(viewer) {
  const { file, report, signal } = viewer;
  const { coded, chain } = mainOf(report, file.info);
  if (!coded || !('layers' in coded) || coded.layers.length < 2) return;
  const cells = report.references.find(
    ({ type, from }) => type === 'dimg' && from === chain.at(-1)?.id,
  )?.to;
  const ids = new Set(cells ?? [coded.id]);
  const parts = report.items.filter(
    ({ id, role, of }) => ids.has(id) || (role === 'alpha' && of === chain[0].id),
  );

  const canvases = coded.layers.map(() => h('canvas', { width: 0 }));
  const buttons = coded.layers.map(({ width, height, extents }, layer) => {
    const shares = parts.flatMap(({ layers }) => layers[layer] ?? []);
    const bytes = shares.reduce((sum, share) => sum + share.bytes, 0);
    const end = shares.reduce((last, share) => Math.max(last, share.endOffset), 0);
    const onclick = () => {
      buttons.forEach((button, index) => (button.ariaPressed = String(index === layer)));
      select(extents[0]);
      void viewer.update({ layer });
    };
    const lines = [
      `${size(bytes)}, by ${((100 * end) / report.size).toFixed(1)}%`,
      `${width ?? '?'} × ${height ?? '?'}${cells ? ' a cell' : ''}`,
    ];
    return h(
      'button',
      { onclick },
      canvases[layer],
      h('b', {}, `Layer ${layer}`),
      lines.map((line) => h('span', { className: 'muted' }, line)),
    );
  });
  fill(container, h('h2', {}, 'Layers'), h('div', { className: 'layers' }, buttons));
  signal.addEventListener('abort', () => fill(container));

  for (const [layer, canvas] of canvases.entries()) {
    // A layer that fails has no thumbnail; choosing it shows why.
    const picture = await file
      .decode({ layer, signal, resize: { width: 320, height: 320 } })
      .catch(() => undefined);
    if (!picture) return;
    const { width, height, data } = picture;
    Object.assign(canvas, { width, height })
      .getContext('2d')
      ?.putImageData(new ImageData(data, width, height), 0, 0);
  }
}
