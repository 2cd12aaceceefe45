// The things that a generated page is made of. Each fills one cell of the page, and offers changes
// that a script may make to it later. In their text, ROOT/ is the page's own folder on its server,
// and CDN/ is that on another origin.

export const FOLDERS = ['site/', 'site/css/', 'site/theme/', 'site/albums/7/', 'site/img/', 'img/'];
export const NAMES = ['a.avif', 'b.avif', 'c.avif', 'bare', 'plain.png'];
export const SIDE = 48;
const LOGGED = 'onload="note(event)" onerror="note(event)"';
const NARROW = '(max-width: 170px)';
const WIDE = '(min-width: 171px)';

/** Few names in several folders, so that a URL resolved against the wrong base gives another picture. */
function url({ pick, chance }) {
  if (chance(0.04)) return 'DATA';
  if (chance(0.05)) return 'missing.avif';
  const name = pick([...NAMES, 'a.avif', 'a.avif', 'b.avif']);
  return pick(['', '', '', '', 'img/', '../img/', 'ROOT/img/', 'CDN/img/']) + name;
}

/** A browser chooses otherwise among candidates that it already has, so each of these is new to it. */
const candidate = (random) => `${url(random).replace('DATA', 'c.avif')}?${random.serial()}`;

function image(random, id) {
  const lazy = random.chance(0.15) ? ' loading="lazy"' : '';
  // Even a hidden lazy image shows a file that the browser already has.
  const source = lazy ? candidate : url;
  return {
    html: `<img id="${id}" src="${source(random)}"${lazy} ${LOGGED}>`,
    changes: [
      `$('${id}').src = '${source(random)}'`,
      `$('${id}').setAttribute('src', '${source(random)}')`,
      `$('${id}').srcset = '${candidate(random)} 2x, ${candidate(random)} 1x'`,
      `$('${id}').replaceWith($('${id}').cloneNode())`,
    ],
  };
}

function scriptedImage(random, id) {
  const make = random.pick(['new Image()', "document.createElement('img')"]);
  const place = `cell('${id}').append(kept.${id})`;
  return {
    script: `kept.${id} = Object.assign(${make}, { id: '${id}', onload: note, onerror: note, src: '${url(random)}' });
      ${random.chance(0.5) ? place : ''}`,
    changes: [place, `kept.${id}.src = '${url(random)}'`],
  };
}

function responsiveImage(random, id) {
  const [a, b] = [candidate(random), candidate(random)];
  const attributes = random.pick([
    `srcset="${a} 1x, ${b} 2x"`,
    `src="${a}" srcset="${b} 2x"`,
    `srcset="${a} 2x"`,
    `srcset="${a} 24w, ${b} 96w" sizes="${random.pick(['24px', '96px'])}"`,
  ]);
  return {
    html: `<img id="${id}" ${attributes} ${LOGGED}>`,
    changes: [`$('${id}').srcset = '${candidate(random)} 1x'`],
  };
}

function picture(random, id) {
  // A fallback that works is left alone, by design. So a source with a type has none.
  const [type, fallback] = random.pick([
    [' type="image/avif"', ''],
    ['', ` src="${candidate(random)}"`],
  ]);
  const sources = [NARROW, WIDE]
    .slice(0, type ? 2 : 1)
    .map((media) => `<source${type} media="${media}" srcset="${candidate(random)}">`);
  return {
    html: `<picture>${sources.join('')}<img id="${id}"${fallback} ${LOGGED}></picture>`,
    changes: ['toggleWidth()', `$('${id}').parentNode.firstChild.srcset = '${candidate(random)}'`],
  };
}

function inlineStyle(random, id) {
  const isCustom = random.chance(0.3);
  const name = isCustom ? '--picture' : 'background-image';
  return {
    html: `<div id="${id}" style="${name}: url(${url(random)})"></div>`,
    script: `kept.${id} = $('${id}').style`,
    sheets: isCustom ? [sheet(random, `#${id} { background-image: var(--picture) }`)] : [],
    changes: [
      `kept.${id}.setProperty('${name}', 'url(${url(random)})')`,
      `kept.${id}.backgroundImage = 'url(${url(random)})'`,
      `kept.${id}.color = 'red'`,
      `$('${id}').setAttribute('style', '${name}: url(${url(random)})')`,
    ],
  };
}

const SHEETS = ['style', 'style', 'linked', 'imported', 'redirected', 'adopted', 'foreign'];
const sheet = (random, css, kind = random.pick(SHEETS)) => ({ kind, css, key: random.serial() });

function styleRule(random, id) {
  const { pick, chance } = random;
  const selector = pick([
    ...[`#${id}`, `.on > #${id}`, `#${id}:not(.off)`, `[data-cell=${id}] > :first-child`],
    ...[`:is(p, #${id})`, `body > :has(> #${id}) div`, `p, [id="${id}"]`, `.on #${id}`],
  ]);
  const declare = (file) =>
    pick([
      `${selector} { background-image: url(${file}) }`,
      `${selector} { background: white url("${file}") }`,
      `${selector} { background-image: url(${file}), url(${url(random)}) }`,
      `${selector} { background-image: image-set(url(${file}) 1x, url(${url(random)}) 2x) }`,
      `${selector}::before { content: ''; background-image: url(${file}) }`,
      `${selector}::after { content: url(${file}) }`,
      `[data-cell=${id}] { & > div { background-image: url(${file}) } }`,
    ]);
  const within = (css) =>
    pick([css, css, `@media ${pick([NARROW, WIDE, 'print'])} { ${css} }`, `@layer one { ${css} }`]);
  const file = url(random);
  const sheets = [sheet(random, within(declare(file)))];
  if (chance(0.4)) sheets.push(sheet(random, within(declare(chance(0.6) ? file : url(random)))));
  const { key } = pick(sheets);
  return {
    html: `<div id="${id}"></div>`,
    sheets,
    changes: [
      `cell('${id}').classList.toggle('on')`,
      `$('${id}').classList.toggle('off')`,
      'toggleWidth()',
      `toggleSheet(${key})`,
      `sheetOf(${key}).insertRule(${JSON.stringify(declare(url(random)))}, sheetOf(${key}).cssRules.length)`,
    ],
  };
}

function customProperty(random, id) {
  const owner = random.pick([':root', `[data-cell=${id}]`]);
  return {
    html: `<div id="${id}"></div>`,
    sheets: [
      sheet(random, `${owner} { --${id}: url(${url(random)}) }`),
      sheet(random, `#${id} { background: var(--${id}) }`),
    ],
    changes: [`cell('${id}').style.setProperty('--${id}', 'url(${url(random)})')`],
  };
}

function shadowRoot(random, id) {
  const css = () =>
    `${random.pick([':host', 'p', '::slotted(*)'])} { background-image: url(${url(random)}) }`;
  const frame = '<style>p, img { display: block; margin: 0; width: 48px; height: 48px }</style>';
  const content = () =>
    frame +
    random.pick([
      `<style>${css()}</style><p><slot></slot></p>`,
      `<img id="${id}-inner" src="${url(random)}" ${LOGGED}>`,
      `<p style="background-image: url(${url(random)})"></p>`,
    ]);
  return {
    html: `<div id="${id}"><div></div></div>`,
    script: `kept.${id} = $('${id}').attachShadow({ mode: '${random.pick(['open', 'closed'])}' });
      kept.${id}.innerHTML = ${JSON.stringify(content())}`,
    changes: [
      `kept.${id}.innerHTML = ${JSON.stringify(content())}`,
      `kept.${id}.adoptedStyleSheets = [constructed(${JSON.stringify(css())})]`,
    ],
  };
}

function frame(random, id) {
  const box = 'display: block; width: 48px; height: 48px';
  const inside = random.pick([
    `<img src='${url(random)}' style='${box}'>`,
    `<p style='margin: 0; ${box}; background-image: url(${url(random)})'>`,
  ]);
  const html = `<body style='margin: 0; overflow: hidden'>${inside}`;
  const source = random.pick([
    `srcdoc="${html}"`,
    `src="ROOT/site/theme/${id}.html"`,
    'src="CDN/advert.html"',
    'sandbox srcdoc="An advert"',
  ]);
  return {
    html: `<iframe id="${id}" ${source}></iframe>`,
    files: { [`site/theme/${id}.html`]: `<!doctype html>${html}` },
    changes: [`$('${id}').src = 'CDN/advert.html'`],
  };
}

function otherElement(random, id) {
  const [html, name] = random.pick([
    [`<video id="${id}" poster="${url(random)}"></video>`, 'poster'],
    [
      `<svg><image id="${id}" href="${url(random)}" width="48" height="48" preserveAspectRatio="none" ${LOGGED}/></svg>`,
      'href',
    ],
  ]);
  return { html, changes: [`$('${id}').setAttribute('${name}', '${url(random)}')`] };
}

function beacon(random, id) {
  const send = () =>
    `new Image().src = '${random.pick(['ROOT', 'CDN'])}/beacon?${random.serial()}'`;
  return { script: send(), changes: [send()], html: `<div id="${id}"></div>` };
}

export const PARTS = [
  ...[image, image, scriptedImage, responsiveImage, picture, inlineStyle, inlineStyle],
  ...[styleRule, styleRule, styleRule, customProperty, shadowRoot, frame, otherElement, beacon],
];
