// Items, tracks and groups in rows, with an arrow for each reference.

import { h } from './dom.js';
import { select } from './selection.js';

/** @typedef {{ key: string, title: string, detail: string, offset: number, kind?: string, row?: number, x?: number }} Vertex */
/** `upper` is the whole, `lower` the part; `up` says that the reference points at the whole. @typedef {{ upper: string, lower: string, type: string, up?: boolean }} Edge */

const [WIDTH, HEIGHT, PITCH, ROW, MOST] = [84, 36, 94, 78, 120];

/** @type {(tag: string, attributes: Record<string, string | number>, ...children: (Node | string)[]) => SVGElement} */
function svg(tag, attributes, ...children) {
  const element = document.createElementNS('http://www.w3.org/2000/svg', tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

/** @param {import('avifill/inspect').Report} report */
function graphOf({ items, tracks, groups, references }) {
  /** @type {Vertex[]} */
  const all = [
    ...groups.slice(0, 16).map(({ id, type, offset }) => ({
      key: `group ${id}`,
      title: `${type} ${id}`,
      detail: 'group',
      offset,
      kind: 'group',
    })),
    ...tracks.slice(0, 16).map(({ id, handler, offset }) => ({
      key: `track ${id}`,
      title: `track ${id}`,
      detail: handler,
      offset,
    })),
    ...items.slice(0, MOST).map(({ id, type, role, offset }) => ({
      key: `item ${id}`,
      title: `${type} ${id}`,
      detail: role,
      offset,
      kind: role,
    })),
  ];
  const vertices = new Map(all.map((vertex) => [vertex.key, vertex]));
  /** @type {(kind: string) => (reference: import('avifill/inspect').Reference) => Edge[]} */
  const edgesOf =
    (kind) =>
    ({ type, from, to }) =>
      to.slice(0, MOST).map((id) => {
        const [source, target] = [`${kind} ${from}`, `${kind} ${id}`];
        return ['auxl', 'thmb', 'cdsc'].includes(type)
          ? { upper: target, lower: source, type, up: true }
          : { upper: source, lower: target, type };
      });
  /** @type {Edge[]} */
  const edges = [
    ...references.slice(0, 4 * MOST).flatMap(edgesOf('item')),
    ...tracks
      .slice(0, 16)
      .flatMap((track) => track.references.slice(0, 16))
      .flatMap(edgesOf('track')),
    ...groups.slice(0, 16).flatMap(({ id, entities }) =>
      entities.slice(0, MOST).map((member) => ({
        upper: `group ${id}`,
        lower: `${vertices.has(`item ${member}`) ? 'item' : 'track'} ${member}`,
        type: '',
      })),
    ),
  ];
  return {
    vertices,
    edges: edges.filter(({ upper, lower }) => vertices.has(upper) && vertices.has(lower)),
  };
}

/** @param {import('avifill/inspect').Report} report */
export function diagram(report) {
  const { vertices, edges } = graphOf(report);
  const at = (/** @type {string} */ key) => /** @type {Required<Vertex>} */ (vertices.get(key));
  // Each goes below all that it is part of. The bound on passes ends a cycle.
  for (let pass = 0; pass < 6; pass++) {
    for (const { upper, lower } of edges)
      at(lower).row = Math.min(6, Math.max(at(lower).row ?? 0, (at(upper).row ?? 0) + 1));
  }
  const levels = Array.from({ length: 7 }, (_, row) =>
    [...vertices.values()].filter((vertex) => (vertex.row ?? 0) === row),
  );
  const rows = levels.filter((row) => row.length > 0);
  const width = Math.max(1, ...rows.map((row) => row.length)) * PITCH;
  rows.forEach((row, index) =>
    row.forEach((vertex, column) =>
      Object.assign(vertex, { row: index, x: width / 2 + (column + 0.5 - row.length / 2) * PITCH }),
    ),
  );

  const arrows = edges.flatMap(({ upper, lower, type, up }) => {
    const [x1, y1, x2, y2] = [
      at(upper).x,
      at(upper).row * ROW + HEIGHT + 2,
      at(lower).x,
      at(lower).row * ROW + 2,
    ];
    const head = up ? `M${x1 - 4} ${y1 + 6}l4 -6l4 6` : `M${x2 - 4} ${y2 - 6}l4 6l4 -6`;
    // An edge that skips a row bows out, to pass the boxes in between.
    const bow = y2 - y1 > ROW ? -0.75 * PITCH : 0;
    return [
      svg('path', {
        d: `M${x1} ${y1}C${x1 + bow} ${y1 + 22} ${x2 + bow} ${y2 - 22} ${x2} ${y2}${head}`,
      }),
      svg('text', { class: 'label', x: x2 + (up ? 0 : 18), y: y2 - 9 }, type),
    ];
  });
  const boxes = [...vertices.keys()].map(at).map(({ x, row, title, detail, offset, kind = '' }) => {
    const shape = svg('rect', { x: -WIDTH / 2, width: WIDTH, height: HEIGHT, rx: 6 });
    const box = svg(
      'g',
      { class: kind, transform: `translate(${x} ${row * ROW + 2})` },
      shape,
      svg('text', { y: 15 }, title),
      svg('text', { y: 29, opacity: 0.7 }, detail),
    );
    box.onclick = () => select({ offset, size: 0, reveal: true });
    return box;
  });
  const picture = svg(
    'svg',
    {
      role: 'img',
      'aria-label': 'References and groups',
      viewBox: `-20 0 ${width + 40} ${rows.length * ROW - 38}`,
      width: width + 40,
      style: `min-width: ${0.7 * width}px`,
    },
    ...arrows,
    ...boxes,
  );
  return h(
    'div',
    { className: 'diagram' },
    rows.length > 0 && picture,
    report.items.length > MOST &&
      h('p', { className: 'muted' }, `Only the first ${MOST} items are drawn.`),
  );
}
