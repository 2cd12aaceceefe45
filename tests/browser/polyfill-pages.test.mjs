// The browser decides what a page asks for: which rules apply, what a URL is relative to, and what the
// page's policy allows. Each page must do as it does in Chromium with its own decoder.

/* global a, b */

import assert from 'node:assert/strict';
import { after } from 'node:test';
import { isDeepStrictEqual } from 'node:util';
import { until } from '../support/async.mjs';
import { fixture, GREEN, QUADRANTS } from '../support/fixtures.mjs';
import { startServer } from '../support/server.mjs';
import { differentially } from './differential.mjs';
import { LOGGED, requestsFor, screenColors } from './pages.mjs';

const other = await startServer();
after(other.close);

const STILL = '/fixtures/still.avif';
const ALL_GREEN = Array(4).fill(GREEN);
const ROW = `<style>
  body { margin: 0; display: flex }
  div, img { width: 80px; height: 80px; background-size: 100% 100% !important }
</style>`;
const is = (expected) => (answer) => assert.deepEqual(answer, expected);
const settled = () => agent.settled().then(() => null);
const css = (server, name, text) => server.file(text, { name, type: 'text/css' });
const redirect = (server, from, to) =>
  server.route(from, (_, response) => response.writeHead(302, { Location: to }).end());
const withCors = ({ headers }) => ({ headers: { ...headers, 'Access-Control-Allow-Origin': '*' } });

/** Waits until the boxes of the row show these colours. */
const shows =
  (...expected) =>
  async (browser) => {
    const boxes = expected.map((_, i) => [80 * i, 0, 80]);
    await until(async () => isDeepStrictEqual(await screenColors(browser, boxes), expected));
    return 'shown';
  };

const BROWSERS = { 'chromium-no-avif': 'chromium', 'chromium-78': 'chromium', wpe: 'chromium' };

differentially((compare, browser) => {
  compare('the first image shows beside a frame of another origin', {
    html: `${ROW}<body><img id="a"><iframe src="${other.origin}/advert"></iframe><script>
      var framed = agent.outcome(document.querySelector('iframe'));
    </script>`,
    run: async () => {
      await window.framed;
      a.src = URL.createObjectURL(await (await fetch('/fixtures/still.avif')).blob());
      return agent.outcome(a);
    },
    look: shows(QUADRANTS),
    check: is(['load', 'shown']),
  });

  compare('an element that hides its own members stops no other', {
    html: `${ROW}<body><div style="background: url(${STILL})"></div><img src="${STILL}">
      <form style="background: url(${STILL}?form)"><input name="getAttribute"><input name="closest"></form>
      <div style="background: url(/fixtures/green.avif)" id="a"></div><style>form { position: absolute; top: 200px }</style>`,
    run: settled,
    look: shows(QUADRANTS, QUADRANTS, ALL_GREEN),
  });

  for (const [where, policy] of [
    ['a meta element', `<meta http-equiv="Content-Security-Policy" content="img-src blob: data:">`],
    ['a header', ''],
  ]) {
    compare(`what a policy in ${where} blocks is neither requested nor shown`, {
      headers: policy ? {} : { 'Content-Security-Policy': 'img-src blob: data:' },
      // WebKit itself fetches the images that it finds in the markup before it has read the element.
      html: `${policy}<body><script>document.write(\`<img src="${STILL}" ${LOGGED}><img src="/bare" ${LOGGED}>
        <p style="background: url(/fixtures/green.avif)">Text</p><video poster="/fixtures/alpha.avif"></video>\`)</script>`,
      run: async () => {
        const blob = await (await fetch('/fixtures/p3.avif')).blob();
        const made = (src) => Object.assign(new Image(), { src });
        const outcomes = [await agent.outcome(made(URL.createObjectURL(blob)))];
        outcomes.push(await agent.outcome(made('/fixtures/grid.avif')));
        await agent.until(() => Array.from(document.images).every(({ events }) => events));
        await agent.settled();
        return [
          outcomes,
          Array.from(document.images, (image) => [image.events, agent.size(image)]),
        ];
      },
      look: (browser) => requestsFor(browser, /fixtures|bare/),
      check: is([[['load', 'error'], Array(2).fill([['error'], '0x0'])], ['/fixtures/p3.avif']]),
    });
  }

  compare('a policy holds for a polyfill that comes late, and after a redirect', {
    headers: { 'Content-Security-Policy': "img-src 'self' blob: data:" },
    html: (server, script) => {
      const { url } = other.file(fixture('still'), { quirk: withCors });
      redirect(server, '/moved.avif', url);
      return `<script>window.avifill && avifill.uninstall()</script><body><img src="${url}" id="a" ${LOGGED}>
        <img id="b"><script>var hasPolyfill = ${!!script}</script>`;
    },
    run: async () => {
      await agent.until(() => a.events);
      await agent.sleep(0);
      if (window.hasPolyfill) avifill.install();
      const seen = [await agent.outcome(Object.assign(b, { src: '/fixtures/green.avif' }))];
      // WebKit itself sends no `error` for a redirect that it blocks, but only the violation.
      const refused = new Promise((resolve) => {
        if (!/Apple/.test(navigator.vendor)) return;
        addEventListener(
          'securitypolicyviolation',
          ({ blockedURI }) => /moved/.test(blockedURI) && resolve('error'),
        );
      });
      seen.push(
        await Promise.race([agent.outcome(Object.assign(b, { src: '/moved.avif' })), refused]),
      );
      await agent.settled();
      return [seen, agent.size(a), agent.size(b)];
    },
    check: is([['load', 'error'], '0x0', '0x0']),
  });

  compare('images show on a page whose address has a password, and no warning prints it', {
    login: 'user:secret',
    html: `${ROW}<body><img src="${STILL}"><div style="background: url(/fixtures/green.avif)"></div>
      <img src="/missing.avif" id="a" ${LOGGED}>`,
    run: async () => {
      await agent.until(() => a.events);
      await agent.settled();
      const hasWarned = !window.avifill || agent.warnings.length === 1;
      return [agent.size(document.images[0]), hasWarned, /secret/.test(agent.warnings)];
    },
    look: shows(QUADRANTS, ALL_GREEN),
    check: is([['64x48', true, false], 'shown']),
  });

  let referrers;
  compare('no request for an image has a referrer that the page forbade', {
    html: (server) => {
      const { url, exchanges } = server.file(fixture('still'));
      referrers = () => [
        ...new Set(exchanges.map(({ request }) => request.headers.referer ?? 'none')),
      ];
      // WebKit itself sends one for a URL that it finds in the markup.
      return `<img id="a" referrerpolicy="no-referrer" alt="${url}">`;
    },
    run: async () => {
      await agent.settled();
      for (const query of ['?first', '?second'])
        await agent.outcome(Object.assign(a, { src: a.alt + query }));
      return agent.size(a);
    },
    look: () => referrers(),
    check: is(['64x48', ['none']]),
  });

  compare('only the backgrounds that are in use are requested', {
    html: `${ROW}<style>
        #a { background: url(/overridden.avif) }
        #a { background: url(${STILL}) }
        #a:hover:active, #a:focus { background: url(/touched.avif) }
        #b { background: url(/hidden.avif) }
        #set { background-image: -webkit-image-set(url(/fixtures/green.avif) 1x, url(/dense.avif) 2x) }
        :root { --unused: url(/unused.avif) }
        @media print { #a { background: url(/printed.avif) } }
      </style><body><div id="a"></div><div id="set"></div>
      <nav hidden><p id="b">Closed menu</p><p style="background: url(/inline.avif)"></p></nav>`,
    run: settled,
    look: async (browser) => {
      await shows(QUADRANTS, ALL_GREEN)(browser);
      await browser.evaluate(settled);
      return requestsFor(browser, /^\/\w+\.avif/);
    },
    check: is([null, []]),
  });

  let beacons;
  compare('a counting pixel is requested once', {
    html: (server) => {
      const answer = ({ url }, response) => {
        beacons.push(url);
        response.writeHead(204, { 'Cache-Control': 'no-store' }).end();
      };
      beacons = [];
      server.route('/beacon', answer);
      return `<img id="b" width="1" height="1"><img id="a" alt="${other.route('/beacon', answer)}">`;
    },
    run: async () => {
      const send = (url) => {
        const pixel = Object.assign(new Image(), { src: url });
        return new Promise((resolve) => (pixel.onerror = resolve));
      };
      await agent.outcome(Object.assign(b, { src: '/beacon?1' }));
      await Promise.all([send('/beacon?2'), send(a.alt)]);
      // From here on the editor looks after the images.
      await agent.outcome(Object.assign(a, { src: '/fixtures/still.avif' }));
      await Promise.all([send('/beacon?3'), send(`${a.alt}?4`)]);
      await agent.settled();
    },
    look: () => beacons.sort(),
    check: ([, urls]) => assert.equal(urls.length, 5),
  });

  compare('a relative URL keeps its meaning when a router changes the address', {
    html: (server) => {
      server.file(fixture('green'), { name: '/albums/7/still.avif' });
      return `<script>history.replaceState(null, '', '/fixtures/')</script>${ROW}
        <style>#a, #b.late { background: url(still.avif) } .late + div { background: url(still.avif?late) }</style>
        <body><div id="a"></div><div id="b"></div><div></div><div></div>`;
    },
    run: async () => {
      await agent.settled();
      history.pushState(null, '', '/albums/7/');
      b.className = 'late';
      document.body.lastChild.style.backgroundImage = 'url(still.avif)';
    },
    look: shows(QUADRANTS, QUADRANTS, QUADRANTS, ALL_GREEN),
  });

  compare("a sheet's URLs are relative to its final address, and a custom property's to its use", {
    html: (server) => {
      redirect(server, '/latest.css', '/fixtures/v2.css');
      css(server, '/fixtures/v2.css', '#a { background: url(still.avif) }');
      css(server, '/declares.css', ':root { --picture: url(green.avif) }');
      css(server, '/fixtures/uses.css', '#b { background-image: var(--picture) }');
      const links = ['/latest.css', '/declares.css', '/fixtures/uses.css'].map(
        (href) => `<link rel="stylesheet" href="${href}">`,
      );
      return `${ROW}${links.join('')}<body><div id="a"></div><div id="b"></div>`;
    },
    run: settled,
    look: async (browser) => {
      // Old engines resolve a custom property's URL otherwise, so there it is theirs to say.
      const isUsual = await browser.evaluate(() =>
        /fixtures/.test(getComputedStyle(b).backgroundImage),
      );
      return shows(QUADRANTS, ...(isUsual ? [ALL_GREEN] : []))(browser);
    },
  });

  compare('a rule gets its picture when a part of its selector is only a pseudo-class', {
    html: `${ROW}<style>main > :first-child .b::before { content: url(${STILL}); display: block; line-height: 0 }</style>
      <main><section><p class="b" id="a"></p></section></main>`,
    run: () => agent.until(() => a.offsetHeight === 48),
  });

  compare('a rule gets its picture when the system turns dark', {
    options: browser.skipIn(/78|wpe/, 'it cannot be told to turn dark'),
    html: `${ROW}<style>@media (prefers-color-scheme: dark) { div { background: url(${STILL}) } }</style><div></div>`,
    run: settled,
    look: async (browser) => {
      const turn = (value) =>
        browser.devtools('Emulation.setEmulatedMedia', {
          features: [{ name: 'prefers-color-scheme', value }],
        });
      await turn('dark');
      return shows(QUADRANTS)(browser).finally(() => turn(''));
    },
  });

  compare('a sheet gets its picture when it is adopted some time after it was made', {
    options: browser.skipIn(/wpe/, 'it cannot adopt sheets'),
    html: `${ROW}<div></div>`,
    run: async () => {
      const sheet = new CSSStyleSheet();
      sheet.replaceSync('div { background: url(/fixtures/still.avif) }');
      await agent.settled();
      document.adoptedStyleSheets = [sheet];
    },
    look: shows(QUADRANTS),
  });

  compare('a file inside a sheet shows, although no request tells of it', {
    html: `${ROW}<style>div { background: url(data:image/avif;base64,${fixture('still').toString('base64')}) }</style><div></div>`,
    run: settled,
    look: shows(QUADRANTS),
  });

  compare('a style that a script has kept reads back what it wrote, and can be written to', {
    html: `${ROW}<style>#b { color: red }</style><body><div id="a"></div><div id="b"></div><script>
      var kept = [a.style, document.styleSheets[1].cssRules[0].style, getComputedStyle(a)];
    </script>`,
    run: async () => {
      window.kept[0].backgroundImage = 'url(/fixtures/still.avif)';
      await agent.settled();
      window.kept[1].backgroundImage = 'url(/fixtures/green.avif)';
    },
    look: async (browser) => {
      await shows(QUADRANTS, ALL_GREEN)(browser);
      return browser.evaluate(() => [
        a.style === window.kept[0],
        ...window.kept.map((style) => [
          style.backgroundImage,
          style['background-image'],
          /blob/.test(style.cssText),
        ]),
      ]);
    },
    check: ([, [, inline]]) => assert.equal(inline[0], `url("${STILL}")`),
  });

  compare('styles read back as written where the prototype has no say, as in Safari 14', {
    options: browser.skipIn(/wpe/, 'it has accessors of its own'),
    html: `${ROW}<script>Object.preventExtensions(CSSStyleDeclaration.prototype)</script>
      <div id="a" style="background-image: url(${STILL})"></div>`,
    run: settled,
    look: async (browser) => {
      await shows(QUADRANTS)(browser);
      return browser.evaluate(() => [a.style.backgroundImage, getComputedStyle(a).backgroundImage]);
    },
  });

  compare('only ASCII white space ends a URL in srcset', {
    html: `<img srcset="${STILL}?no&#xA0;break 2x"><img srcset="${STILL}?wide&#x3000;1 2x">`,
    run: async () => (await agent.settled(), Array.from(document.images, (image) => image.width)),
    check: is([32, 32]),
  });
}, BROWSERS);
