// Runs first in each generated page: what its changes call, and what is read back from it.

(() => {
  const kept = {};
  const events = {};
  const errors = [];
  const adopted = {};
  const removed = {};
  addEventListener('error', ({ message }) => message && errors.push(message));
  addEventListener('unhandledrejection', ({ reason }) => errors.push(String(reason)));

  const cell = (id) => removed[id] ?? document.querySelector(`[data-cell=${id}]`);
  const $ = (id) => cell(id).querySelector(`#${id}`);
  const sheetOf = (key) => adopted[key] ?? document.getElementById(`s${key}`).sheet;

  function constructed(css) {
    const sheet = new CSSStyleSheet();
    sheet.replaceSync(css);
    return sheet;
  }

  function adopt(key, css) {
    document.adoptedStyleSheets = [
      ...document.adoptedStyleSheets,
      (adopted[key] = constructed(css)),
    ];
  }

  function toggleSheet(key) {
    const sheet = sheetOf(key);
    const others = document.adoptedStyleSheets.filter((other) => other !== sheet);
    if (!adopted[key]) sheet.disabled = !sheet.disabled;
    else if (others.length < document.adoptedStyleSheets.length)
      document.adoptedStyleSheets = others;
    else document.adoptedStyleSheets = [...others, sheet];
  }

  function togglePresence(id) {
    const element = cell(id);
    if (removed[id]) document.body.append(element);
    else element.remove();
    removed[id] = element.isConnected ? undefined : element;
  }

  function toggleWidth() {
    frameElement.width = frameElement.width === '150' ? '200' : '150';
    // Which candidate an image asks for next would otherwise depend on when the browser lays out.
    document.body.getBoundingClientRect();
  }

  function note({ target, type }) {
    (events[target.id] ??= []).push(type);
  }

  const roots = () => [
    document,
    ...Object.values(kept).filter((one) => one instanceof ShadowRoot),
    ...Array.from(
      document.querySelectorAll('iframe'),
      (frame) => frame.contentDocument ?? [],
    ).flat(),
  ];
  const everywhere = (selector) => roots().flatMap((root) => [...root.querySelectorAll(selector)]);
  const images = () => [
    ...new Set([
      ...everywhere('img'),
      ...Object.values(kept).filter((one) => one instanceof Image),
    ]),
  ];

  const rulesOf = (sheet) =>
    Array.from(sheet.cssRules, (rule) =>
      rule.styleSheet ? rulesOf(rule.styleSheet) : rule.cssText,
    );

  const readBack = () => ({
    errors,
    events,
    markup: roots().map((root) => (root.body ?? root).innerHTML),
    images: images().map((it) => [
      it.id,
      it.complete,
      it.naturalWidth,
      it.naturalHeight,
      it.currentSrc,
    ]),
    styles: Object.values(kept)
      .filter((one) => one instanceof CSSStyleDeclaration)
      .map((style) => [style.backgroundImage, style.getPropertyValue('--picture'), style.cssText]),
    computed: everywhere('div, p')
      .filter((element) => element.checkVisibility())
      .map((element) => [
        getComputedStyle(element).backgroundImage,
        getComputedStyle(element, '::after').content,
      ]),
    rules: roots().flatMap((root) =>
      [...root.styleSheets, ...root.adoptedStyleSheets].map(rulesOf),
    ),
  });

  /** Resolves when nothing is known to be under way. */
  async function rest() {
    const isDue = (image) =>
      !image.complete && (image.loading !== 'lazy' || image.checkVisibility());
    do await new Promise((resume) => requestAnimationFrame(() => setTimeout(resume, 20)));
    while (document.readyState !== 'complete' || images().some(isDue));
    await window.avifill?.settled();
  }

  Object.assign(window, { kept, cell, $, sheetOf, constructed, adopt, note, readBack, rest });
  Object.assign(window, { toggleSheet, togglePresence, toggleWidth });
})();
