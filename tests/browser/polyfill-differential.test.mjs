// A page cannot tell our image from a native one.

import assert from 'node:assert/strict';
import { fixture } from '../support/fixtures.mjs';
import { differentially } from './differential.mjs';
import { LOGGED } from './pages.mjs';

const STILL = '/fixtures/still.avif';
const is = (expected) => (answer) => assert.deepEqual(answer, expected);
const EVERY_KIND = `<main><img src="${STILL}" alt="a &amp; &quot;b&quot;">
  <img srcset="${STILL}?a&amp;b 1x,
    /fixtures/green.avif 2x" class="dense">
  <picture><source type="image/avif" srcset="${STILL}" id="source"><img></picture>
  <p style="color:red;background:url(../fixtures/green.avif)">Text</p>
  <video poster="${STILL}"></video><svg><image href="${STILL}" width="9" height="9"/></svg>
  <noscript><img src="other.png"></noscript></main>`;

/** Runs in the page. */
async function showSvg(id = 0) {
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" id="i${id}" width="64" height="48">
    <image width="64" height="48" href="data:image/avif;base64,${window.file}"/></svg>`;
  const image = new Image();
  image.src = `data:image/svg+xml,${encodeURIComponent(svg)}`;
  return [await agent.outcome(image), agent.quadrants(image)];
}

differentially((compare, browser) => {
  const withRealLack = browser.skipIn(/hidden|no-avif/, 'it has AVIF everywhere but in an <img>');

  compare('markup reads back as it was written, by every route', {
    html: `<style>main { background: url(${STILL}) }</style>${EVERY_KIND}`,
    run: async () => {
      await agent.settled();
      const main = document.querySelector('main');
      const [source, p, video, image] = ['source', 'p', 'video', 'image'].map((name) =>
        main.querySelector(name),
      );
      const range = document.createRange();
      range.selectNodeContents(main);
      const holder = document.createElement('div');
      holder.appendChild(range.cloneContents());
      return {
        sizes: Array.from(document.images, agent.size),
        markup: [main.innerHTML, main.outerHTML, main.cloneNode(true).innerHTML, holder.innerHTML],
        imported: document.implementation.createHTMLDocument('').importNode(main, true).innerHTML,
        xml: new XMLSerializer().serializeToString(main).replace('&#xA;', '&#10;'),
        attributes: Array.from(main.querySelectorAll('*'), (element) => [
          Array.from(element.attributes, ({ name, value }) => [name, value]),
          element.getAttributeNames().map((name) => element.getAttribute(name)),
          element.hasAttribute('srcset'),
        ]),
        images: Array.from(document.images, ({ src, srcset }) => [src, srcset]),
        properties: [source.type, source.srcset, video.poster, image.href.baseVal],
        styles: [
          p.style.backgroundImage,
          p.style.getPropertyValue('background-image'),
          getComputedStyle(p).backgroundImage,
          getComputedStyle(main).getPropertyValue('background-image'),
          document.styleSheets[0].cssRules[0].style.backgroundImage,
          /url\(.*\)/.exec(document.styleSheets[0].cssRules[0].cssText)[0],
        ],
      };
    },
    check: ({ sizes }) => assert.deepEqual(sizes, Array(3).fill('64x48')),
  });

  compare('buttons, objects and embeds have their size, their events and their markup', {
    options: browser.skipIn(/hidden/, 'it still takes the type image/avif'),
    html: `<base href="/fixtures/"><main><input type="image" src="still.avif" ${LOGGED}>
      <object data="green.avif" ${LOGGED}></object><object type="image/avif" data="still.avif" ${LOGGED}></object>
      <embed type="image/avif" src="still.avif" ${LOGGED}><input type="image" src="missing.avif" ${LOGGED}></main>`,
    run: async () => {
      const main = document.querySelector('main');
      const elements = Array.from(main.children);
      await agent.until(() => elements.every(({ events }) => events));
      await agent.settled();
      return [
        elements.slice(0, 4).map(({ offsetWidth }) => offsetWidth),
        // Chromium itself may send a button's event twice.
        elements.map(({ events, src, data, type }) => [[...new Set(events)], src || data, type]),
        main.innerHTML,
      ];
    },
    check: ([widths]) => assert.deepEqual(widths, [64, 128, 64, 64]),
  });

  compare('a style keeps its own URL when the page changes another property', {
    html: `<p style="background-image: url(${STILL})">Text</p>`,
    run: async () => {
      await agent.settled();
      const p = document.querySelector('p');
      p.style.color = 'red';
      return [p.outerHTML, p.cloneNode().style.cssText, p.style === p.style];
    },
  });

  compare("observers hear of the page's changes and of no others", {
    html: `<main></main><template>${EVERY_KIND}</template><script>
      var heard = [];
      new MutationObserver((records) => heard.push(...records.map((r) => r.attributeName || r.type)))
        .observe(document.querySelector('main'), { subtree: true, attributes: true, childList: true });
    </script>`,
    run: async () => {
      document.querySelector('main').innerHTML = document.querySelector('template').innerHTML;
      await agent.settled();
      document.images[0].srcset = '/fixtures/green.avif';
      await agent.outcome(document.images[0]);
      return [window.heard, agent.size(document.images[0])];
    },
    check: is([['childList', 'srcset'], '128x96']),
  });

  compare('a copy of a selection holds the markup of the page', {
    html: `<main contenteditable>a<img src="${STILL}">b</main>`,
    run: async () => {
      await agent.settled();
      const main = document.querySelector('main');
      getSelection().selectAllChildren(main);
      // What the browser serialises is what the attributes hold once the listeners have run.
      main.dispatchEvent(new Event('copy', { bubbles: true }));
      await null;
      const copied = agent.actualAttribute(document.images[0], 'srcset');
      await agent.sleep(0);
      await agent.until(() => document.images[0].complete && document.images[0].naturalWidth);
      return [copied, agent.size(document.images[0])];
    },
    check: is(['', '64x48']),
  });

  compare('paragraphs that a user joins or splits keep the markup of the page', {
    html: `<main contenteditable><p>a</p><p>b<img src="${STILL}">c</p><p style="background: url(${STILL})">dd</p></main>`,
    run: async () => {
      await agent.settled();
      const main = document.querySelector('main');
      const saved = [];
      main.focus();
      for (const [command, paragraph, offset] of [
        ['delete', main.children[1], 0],
        ['insertParagraph', main.lastChild, 1],
      ]) {
        getSelection().collapse(paragraph.firstChild, offset);
        document.execCommand(command);
        saved.push(main.innerHTML.match(/<img.*?>|\w+\.avif|blob:/g));
      }
      await agent.settled();
      return [saved, agent.size(document.images[0])];
    },
    check: ([saved, size]) => assert.deepEqual([saved[1].length, size], [3, '64x48']),
  });

  compare('attribute nodes, comparisons and typed styles show no edit', {
    html: `<main><img src="${STILL}"><p style="background-image:url(${STILL})">Text</p></main>`,
    run: async () => {
      await agent.settled();
      const main = document.querySelector('main');
      const [image, p] = main.children;
      const { content } = Object.assign(document.createElement('template'), {
        innerHTML: main.outerHTML,
      });
      return [
        [main.isEqualNode(content.firstChild), main.isEqualNode(p)],
        [image.getAttributeNode('srcset'), image.hasAttributeNS(null, 'srcset')],
        p.getAttributeNode('style').value,
        p.computedStyleMap ? String(p.computedStyleMap().get('background-image')) : '',
      ];
    },
    check: ([equal]) => assert.deepEqual(equal, [true, false]),
  });

  compare('images that are inserted or adopted outside the document load', {
    options: browser.skipIn(/webkit/, 'it does not load all of those by itself'),
    run: async () => {
      const markup = '<img src="/fixtures/still.avif">';
      const [first, second] = [0, 1].map(() =>
        Object.assign(document.createElement('div'), { innerHTML: '<p></p>' }),
      );
      first.firstChild.insertAdjacentHTML('beforebegin', markup);
      second.firstChild.outerHTML = markup;
      const parsed = new DOMParser().parseFromString(markup, 'text/html').images[0];
      const images = [first.firstChild, second.firstChild, document.adoptNode(parsed)];
      return [await Promise.all(images.map(agent.outcome)), images.map(agent.size)];
    },
    check: is([Array(3).fill('load'), Array(3).fill('64x48')]),
  });

  compare('a file that is listed at several widths has its native size', {
    run: async () => {
      const sizes = [
        '100px',
        '(max-width: 1px) 800px, calc(50px + 50px)',
        '(min-width: 1px) calc(100vw - 100vw + 150px), 9px',
      ];
      document.body.innerHTML = sizes
        .map((size) => [size, `/fixtures/still.avif?${Math.random()}`])
        .map(
          ([size, url]) => `<img srcset="${url} 100w, ${url} 150w, ${url} 800w" sizes="${size}">`,
        )
        .join('');
      await agent.settled();
      return Array.from(document.images, (image) => image.width);
    },
    check: is([64, 64, 64]),
  });

  compare('a space that is not ASCII is part of a candidate', {
    html: `<img srcset="${STILL}?no&#xA0;break 2x"><img srcset="${STILL}?wide&#x3000;1 2x">`,
    run: async () => (await agent.settled(), Array.from(document.images, agent.size)),
    check: is(['32x24', '32x24']),
  });

  compare('currentSrc names the file, while it loads and after', {
    html: `<img src="${STILL}#part">`,
    run: async () => {
      const [image] = document.images;
      const seen = new Set();
      await agent.until(() => (seen.add(image.currentSrc.replace(/#.*/, '')), image.complete));
      seen.delete('');
      const copy = Object.assign(new Image(), { src: image.currentSrc });
      await agent.outcome(copy);
      return [[...seen], agent.size(copy)];
    },
    check: is([[`ORIGIN${STILL}`], '64x48']),
  });

  compare('decode() and complete follow each new src', {
    options: browser.skipIn(/firefox/, 'its own decode() answers for the file before'),
    html: '<img>',
    run: async () => {
      const [image] = document.images;
      const seen = [];
      for (const name of ['still', 'green', 'missing', 'alpha']) {
        image.src = `/fixtures/${name}.avif`;
        const complete = image.complete;
        const size = await image.decode().then(
          () => agent.size(image),
          (error) => error.name,
        );
        seen.push([complete, size]);
      }
      return seen;
    },
    check: (seen) =>
      assert.deepEqual(
        seen.map(([, size]) => size),
        ['64x48', '128x96', 'EncodingError', '64x48'],
      ),
  });

  compare('decode() rejects when src changes under it', {
    options: browser.skipIn(/hidden/, 'its own decode() does not'),
    html: '<img>',
    run: async () => {
      const [image] = document.images;
      image.src = '/fixtures/layered.avif';
      const first = image.decode().catch((error) => error.name);
      await null;
      image.src = '/fixtures/green.avif';
      await image.decode();
      return [await first, agent.size(image)];
    },
    check: is(['EncodingError', '128x96']),
  });

  compare('a file that is listed at several densities has its native size', {
    // A browser chooses otherwise among files that it already has, so these are new to it.
    run: async () => {
      const [a, b] = [0, 1].map(() => `/fixtures/still.avif?${Math.random()}`);
      document.body.innerHTML = `<img src="${a}" srcset="${a} 2x"><img srcset="${b} 3x, ${b} 1.5x">`;
      await agent.settled();
      return Array.from(document.images, (image) => image.width);
    },
    check: (widths) => assert.equal(widths[0], 64),
  });

  compare("the window's load comes after the images', which it can measure", {
    html: `<script>
        agent.startsOn = 'load';
        var seen = [];
        document.addEventListener('readystatechange', () => seen.push(document.readyState));
        addEventListener('load', (event) => seen.push(event.isTrusted, frames.length,
          document.head.lastChild.localName.includes('-'),
          Array.from(document.images, (image) => [image.offsetHeight, image.events])));
      </script><img src="${STILL}" ${LOGGED}><img srcset="/fixtures/green.avif 2x, /none 9x" ${LOGGED}>
      <picture><source type="image/avif" srcset="/fixtures/alpha.avif"><img ${LOGGED}></picture>`,
    run: () => window.seen,
    check: (seen) => assert.deepEqual(seen.at(-1), Array(3).fill([48, ['load']])),
  });

  compare('images show in frames: from srcdoc, written, filled, nested, or served', {
    html: (server, script) => {
      const image = `<img src="${STILL}" ${LOGGED}>`;
      const page = (html) => server.file(html, { name: '.html', type: 'text/html' }).url;
      return `<template>${image}</template><iframe src="${page(image)}"></iframe>
        <iframe src="${page(script + image)}"></iframe>`;
    },
    run: async () => {
      const markup = document.querySelector('template').innerHTML;
      const add = (parent, fields) =>
        parent.body.appendChild(Object.assign(parent.createElement('iframe'), fields));
      const fromSrcdoc = add(document, { srcdoc: markup });
      const measured = agent
        .outcome(fromSrcdoc)
        .then(() => agent.size(fromSrcdoc.contentDocument.images[0]));
      const write = ({ contentDocument }, html) => {
        contentDocument.open().write(html);
        contentDocument.close();
        return contentDocument;
      };
      write(add(document), markup);
      write(add(write(add(document), '<body>')), markup);
      write(add(document), '<body>').body.innerHTML = markup;

      const imagesIn = (view) =>
        Array.from(view.document.images).concat(...Array.from(view, imagesIn));
      const isLoaded = ({ events = [] }) => events.includes('load');
      await agent.until(() => imagesIn(window).filter(isLoaded).length === 6);
      await measured;
      // A frame with a document of its own may be parsed before the polyfill can reach it.
      const written = imagesIn(window).slice(3);
      return [
        imagesIn(window).map((image) => [
          agent.size(image),
          image.outerHTML === markup,
          image instanceof image.ownerDocument.defaultView.Element,
        ]),
        written.map(({ events }) => events),
      ];
    },
    check: ([images]) => assert.deepEqual(images, Array(6).fill(['64x48', true, true])),
  });

  compare('createImageBitmap takes an AVIF blob, with its crop and options', {
    options: withRealLack,
    run: async () => {
      const blobOf = async (name) => (await fetch(`/fixtures/${name}.avif`)).blob();
      const blob = await blobOf('still');
      const describe = (bitmap) => [bitmap.width, bitmap.height, agent.quadrants(bitmap)];
      return Promise.all(
        [
          createImageBitmap(blob),
          createImageBitmap(blob, 32, 0, 32, 24),
          createImageBitmap(blob, { imageOrientation: 'flipY', resizeWidth: 32, resizeHeight: 24 }),
          createImageBitmap(await blobOf('p3'), { colorSpaceConversion: 'none' }),
          createImageBitmap(await blobOf('endless')).then(({ width }) =>
            Promise.reject({ name: width }),
          ),
          createImageBitmap(blob.slice(0, 300)),
          createImageBitmap(new Blob(['no picture'])),
        ].map((made) => made.then(describe, (error) => error.name)),
      );
    },
    check: ([whole]) => assert.equal(whole[0], 64),
  });

  for (const [when, call] of [
    ['after the page has loaded', ''],
    ['before the probes have answered', 'var early = showSvg()'],
  ]) {
    compare(`an SVG image that has an AVIF file inside it shows that file, ${when}`, {
      options: browser.skipIn(/hidden/, 'it has AVIF inside SVG'),
      html: `<script>var file = '${fixture('still').toString('base64')}'; ${showSvg}; ${call}</script>`,
      run: () => window.early || window.showSvg(),
      check: ([event, [red]]) => assert.deepEqual([event, red], ['load', [200, 40, 40, 255]]),
    });
  }

  compare('such SVG images show at whatever moment the rest of the polyfill arrives', {
    options: browser.skipIn(/hidden/, 'it has AVIF inside SVG'),
    html: `<script>var file = '${fixture('still').toString('base64')}'; ${showSvg}</script>`,
    run: async () => {
      const shown = [];
      while (shown.length < 40) {
        shown.push(window.showSvg(shown.length));
        await agent.sleep(0);
      }
      return (await Promise.all(shown)).map(([event, [red]]) => `${event} ${red}`);
    },
    check: is(Array(40).fill('load 200,40,40,255')),
  });

  compare('an image outside the document loads, however a script gives it its file', {
    html: `<script>
      var url = '${STILL}';
      var images = [
        (image) => (image.src = url + '?1'),
        (image) => (image.srcset = url + '?2'),
        (image) => image.setAttribute('src', url + '?3'),
        (image) => image.setAttributeNS(null, 'src', url + '?4'),
        (image) => ((image.onload = () => {}), Element.prototype.setAttribute.call(image, 'src', url + '?5')),
      ].map((give) => {
        const image = document.createElement('img');
        return give(image), image;
      });
    </script>`,
    run: async () => {
      // Asking for `complete` would make the polyfill look at the image.
      await agent.until(() => window.images.every((image) => image.naturalWidth));
      return window.images.map(agent.size);
    },
    check: is(Array(5).fill('64x48')),
  });

  for (const policy of ['', '; trusted-types avifill']) {
    compare(`images show where Trusted Types are required${policy}`, {
      options: browser.skipIn(/78/, 'it has no Trusted Types'),
      html: `<img src="${STILL}"><object data="${STILL}"></object>`,
      headers: {
        'Content-Security-Policy': `require-trusted-types-for 'script'${policy && `${policy} agent`}`,
      },
      run: async () => (await agent.settled(), [agent.size(document.images[0]), agent.warnings]),
      check: is(['64x48', []]),
    });
  }
});
