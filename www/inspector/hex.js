// The hex view. It draws only the rows in sight, so the size of the file does not matter.

import { find } from '../page.js';
import { fill, h } from './dom.js';
import { holds, onSelect, select } from './selection.js';

const ROWS = 8;
const view = find('#hex', HTMLElement);
const slider = find('#hex-position', HTMLInputElement);

/** @type {Uint8Array} */
let bytes = new Uint8Array(0);
let marked = { offset: 0, size: 0 };
let [top, cursor, columns] = [0, 0, 16];

/** @param {Uint8Array} file */
export function showBytes(file) {
  [bytes, marked, cursor] = [file, { offset: 0, size: 0 }, 0];
  scrollTo(0);
}

/** @param {number} offset */
function scrollTo(offset) {
  columns = view.clientWidth < 570 ? 8 : 16;
  const lastRow = Math.max(0, Math.ceil(bytes.length / columns) - ROWS);
  top = Math.min(Math.max(0, Math.floor(offset / columns)), lastRow) * columns;
  Object.assign(slider, { max: lastRow * columns, step: columns, value: top });
  const starts = Array.from({ length: ROWS }, (_, row) => top + row * columns);
  fill(view, starts.filter((start) => start < bytes.length).map(buildRow));
}

/** @param {number} start */
function buildRow(start) {
  const row = [...bytes.subarray(start, start + columns)];
  /** @type {(text: string, index: number) => HTMLElement} */
  const cell = (text, index) => {
    const offset = start + index;
    const className = `${holds(marked, offset) ? 'marked' : ''} ${offset === cursor ? 'cursor' : ''}`;
    return h('span', { className, onclick: () => select({ offset, size: 0, reveal: true }) }, text);
  };
  return h(
    'div',
    {},
    h('span', { className: 'muted' }, `${start.toString(16).padStart(8, '0')} `),
    row.map((byte, index) => cell(`${byte.toString(16).padStart(2, '0')} `, index)),
    ' '.repeat(3 * (columns - row.length) + 1),
    row.map((byte, index) =>
      cell(byte >= 32 && byte < 127 ? String.fromCharCode(byte) : '·', index),
    ),
  );
}

function showCursor() {
  scrollTo(holds({ offset: top, size: ROWS * columns }, cursor) ? top : cursor - columns);
}

onSelect((selection) => {
  // A place is followed by the range of whatever is there, which must not move the view again.
  if (selection.size === 0 || !holds(selection, cursor)) cursor = selection.offset;
  marked = selection;
  showCursor();
});

slider.oninput = () => scrollTo(slider.valueAsNumber);
new ResizeObserver(() => scrollTo(top)).observe(view);
view.addEventListener('wheel', (event) => {
  event.preventDefault();
  scrollTo(top + Math.sign(event.deltaY) * 2 * columns);
});
view.addEventListener('keydown', (event) => {
  const page = ROWS * columns;
  const step = {
    ArrowLeft: -1,
    ArrowRight: 1,
    ArrowUp: -columns,
    ArrowDown: columns,
    PageUp: -page,
    PageDown: page,
    Home: -Infinity,
    End: Infinity,
  }[event.key];
  if (event.key === 'Enter') select({ offset: cursor, size: 0, reveal: true });
  if (!step) return;
  event.preventDefault();
  cursor = Math.max(0, Math.min(bytes.length - 1, cursor + step));
  showCursor();
});
