// Real libraries give the same results through the polyfill as with native AVIF.

/* global library */

import assert from 'node:assert/strict';
import { buildSync } from 'esbuild';
import { ROOT } from '../../scripts/setup.mjs';
import { QUADRANTS } from '../support/fixtures.mjs';
import { differentially } from './differential.mjs';

const bundles = new Map();

/** A page that has the exports of `source` as `library`. */
const pageWith = (source, html) => (server) => {
  if (!bundles.has(source)) {
    const { outputFiles } = buildSync({
      stdin: { contents: source, resolveDir: ROOT },
      bundle: true,
      globalName: 'library',
      target: 'chrome78',
      define: { 'process.env.NODE_ENV': '"development"' },
      write: false,
    });
    bundles.set(source, outputFiles[0].text);
  }
  const type = 'text/javascript; charset=utf-8';
  return `<script src="${server.file(bundles.get(source), { name: '.js', type }).url}"></script>${html}`;
};

differentially((compare, browser) => {
  const names = ['still', 'green', 'layered', 'alpha', 'endless', 'p3'];
  compare('Masonry lays pictures out once imagesLoaded has fired', {
    html: pageWith(
      `export { default as imagesLoaded } from 'imagesloaded';
      export { default as Masonry } from 'masonry-layout';`,
      `<style>main { width: 300px } div { width: 100px } img { display: block; max-width: 100% }</style>
      <main>${names.map((name) => `<div><img src="/fixtures/${name}.avif"></div>`).join('')}</main>
      <script>
        var main = document.querySelector('main');
        var laidOut = new Promise((resolve) => library.imagesLoaded(main, ({ hasAnyBroken }) => {
          new library.Masonry(main, { transitionDuration: 0 });
          resolve([hasAnyBroken, Array.from(main.children, (box) => [box.offsetLeft, box.offsetTop, box.offsetHeight])]);
        }));
      </script>`,
    ),
    run: () => window.laidOut,
    check: ([broken, boxes]) => assert.ok(!broken && boxes.every(([, , height]) => height >= 32)),
  });

  compare("Quill saves its user's markup, and sees no edits but theirs", {
    html: pageWith(
      // Quill needs this of Chromium 78.
      `String.prototype.replaceAll ||= function (old, text) { return this.split(old).join(text); };
      export { default as Quill } from 'quill';`,
      '<main><p>A <img src="/fixtures/still.avif" alt="picture"></p></main>',
    ),
    run: async () => {
      const quill = new library.Quill('main');
      let changes = 0;
      quill.on('text-change', () => changes++);
      quill.insertEmbed(0, 'image', '/fixtures/green.avif');
      await agent.settled();
      const sizes = Array.from(document.images, agent.size);
      return [sizes, changes, quill.root.innerHTML, quill.getSemanticHTML(), quill.getContents()];
    },
    check: ([sizes]) => assert.deepEqual(sizes, ['128x96', '64x48']),
  });

  compare('React hydrates without a warning, and then changes the picture', {
    html: pageWith(
      `export { createElement, useEffect, useState } from 'react';
      export { hydrateRoot } from 'react-dom/client';`,
      '<main><div style="background-image:url(/fixtures/green.avif)"><img alt="" src="/fixtures/still.avif"/></div></main>',
    ),
    run: async () => {
      const { createElement, hydrateRoot, useEffect, useState } = library;
      const complaints = [];
      console.error = (...parts) => complaints.push(parts.join(' '));
      await agent.settled();
      const [image] = document.images;
      const sizes = [agent.size(image)];
      await new Promise((onLoad) => {
        function Page() {
          const [name, setName] = useState('still');
          useEffect(() => setName('green'), []);
          return createElement(
            'div',
            { style: { backgroundImage: 'url(/fixtures/green.avif)' } },
            createElement('img', {
              alt: '',
              src: `/fixtures/${name}.avif`,
              onLoad: name === 'green' ? onLoad : undefined,
            }),
          );
        }
        hydrateRoot(document.querySelector('main'), createElement(Page));
      });
      return [complaints, [...sizes, agent.size(image)], image === document.images[0]];
    },
    check: (answer) => assert.deepEqual(answer, [[], ['64x48', '128x96'], true]),
  });

  const PIXI = "export { Assets } from 'pixi.js';";
  for (const bitmaps of [true, false]) {
    compare(`PixiJS loads a texture through ${bitmaps ? 'createImageBitmap' : 'an image'}`, {
      html: pageWith(PIXI, `<script>var bitmaps = ${bitmaps}</script>`),
      run: async () => {
        // No script of the page can reach into a worker.
        const preferences = { preferWorkers: false, preferCreateImageBitmap: window.bitmaps };
        await library.Assets.init({ preferences });
        const { width, source } = await library.Assets.load('/fixtures/still.avif');
        return [width, agent.quadrants(source.resource)];
      },
      check: (answer) => assert.deepEqual(answer, [64, QUADRANTS]),
    });
  }

  compare('html-to-image exports the picture', {
    options: browser.skipIn(/hidden/, 'hiding AVIF from it breaks the data: URLs that it makes'),
    html: pageWith(
      "export { toCanvas } from 'html-to-image';",
      '<main style="width: 64px"><img src="/fixtures/still.avif" style="display: block"></main>',
    ),
    run: async () => {
      await agent.settled();
      return agent.quadrants(await library.toCanvas(document.querySelector('main')));
    },
    check: (answer) => assert.deepEqual(answer, QUADRANTS),
  });
});
