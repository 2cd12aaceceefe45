// Building the page. Strings only ever become text nodes, so nothing in a file can be markup.

/** @typedef {Node | string | false | undefined} Child */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {(Child | Child[])[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function h(tag, properties = {}, ...children) {
  return fill(Object.assign(document.createElement(tag), properties), ...children);
}

/**
 * @template {Element} T
 * @param {T} parent
 * @param {(Child | Child[])[]} children
 */
export function fill(parent, ...children) {
  parent.replaceChildren(
    ...children.flat().filter((child) => child !== false && child !== undefined),
  );
  return parent;
}

/** @param {[string, Child | Child[]][]} rows those without a value are left out */
export function facts(rows) {
  const given = rows.filter(([, value]) => value);
  return h(
    'dl',
    {},
    given.flatMap(([name, value]) => [h('dt', {}, name), h('dd', {}, value)]),
  );
}

/**
 * A list that builds a page of rows at a time, since a table can have a million.
 * @template Entry
 * @template {Element} Row
 * @param {Entry[]} entries
 * @param {(entry: Entry, index: number) => Row} build
 */
export function paged(entries, build) {
  const PAGE = 100;
  const element = h('div');
  /** @type {Row[]} */
  let rows = [];
  let first = 0;

  /** @param {number} start */
  function show(start) {
    first = start;
    rows = entries.slice(first, first + PAGE).map((entry, index) => build(entry, first + index));
    /** @type {(label: string, to: number) => Child} */
    const turn = (label, to) =>
      to >= 0 &&
      to < entries.length &&
      h(
        'button',
        {
          className: 'link',
          onclick: () => (
            show(to),
            element.querySelector('button')?.focus({ preventScroll: true })
          ),
        },
        label,
      );
    const range = `${count(first + 1)}–${count(first + rows.length)} of ${count(entries.length)} `;
    fill(
      element,
      rows,
      entries.length > PAGE &&
        h(
          'p',
          { className: 'muted' },
          range,
          turn('earlier', first - PAGE),
          ' ',
          turn('later', first + PAGE),
        ),
    );
  }
  show(0);

  /** The row of an entry, turning to its page if need be. @param {number} index */
  function rowAt(index) {
    if (index < first || index >= first + PAGE) show(index - (index % PAGE));
    return rows[index - first];
  }
  return { element, rowAt };
}

/**
 * A `details` whose content is built when it is first opened.
 * @template {{ element: Element }} Content
 * @param {Child[]} label
 * @param {() => Content} build
 */
export function lazy(label, build) {
  const summary = h('summary', {}, label);
  const details = h('details', {}, summary);
  /** @type {Content | undefined} */
  let content;
  function expand() {
    if (!content) details.append((content = build()).element);
    details.open = true;
    return content;
  }
  details.ontoggle = () => details.open && expand();
  return Object.assign(details, { summary, expand });
}

/**
 * Sizes a canvas to its box, and gives a cleared context that draws in CSS pixels.
 * @param {HTMLCanvasElement} canvas
 */
export function contextOf(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext('2d'));
  context.scale(devicePixelRatio, devicePixelRatio);
  return { context, width, height };
}

/** @param {string} colour */
export function swatch(colour) {
  const element = h('i', { className: 'swatch' });
  element.style.background = colour;
  return element;
}

/** The entries of a legend. @param {[colour: string, label: string][]} entries */
export const swatches = (entries) =>
  entries.map(([colour, label]) => h('span', {}, swatch(colour), label));

/** @param {string} name of one of the stylesheet's colours */
export const themeColour = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`);

/** @param {number} number */
export const count = (number) => number.toLocaleString('en-US');

/** @type {(number: number, noun: string) => string} */
export const plural = (number, noun) => `${count(number)} ${noun}${number === 1 ? '' : 's'}`;

/** @param {number} bytes */
export function size(bytes) {
  if (bytes < 10_000) return plural(bytes, 'byte');
  return bytes < 1e6 ? `${(bytes / 1e3).toFixed(1)} kB` : `${(bytes / 1e6).toFixed(2)} MB`;
}

/** @param {string} text */
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);
