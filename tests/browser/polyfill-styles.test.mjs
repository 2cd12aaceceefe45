// What is not an `<img>` can be checked only on screen.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { isDeepStrictEqual } from 'node:util';
import { until } from '../support/async.mjs';
import { fixture, fixtureFrame, fixtureLayers, GREEN, QUADRANTS } from '../support/fixtures.mjs';
import { dam } from '../support/server.mjs';
import { sequenceFile } from '../support/simple-files.mjs';
import { inBrowsers, LOGGED, requestsFor, screenColors, SCRIPT, WITHOUT_AVIF } from './pages.mjs';

const SIDE = 80;
const ROW = `<style>
  body { margin: 0; display: flex; }
  body > *, div::before { width: ${SIDE}px; height: ${SIDE}px; background-size: 100% 100% !important; object-fit: fill; }
</style>`;
const ALL_GREEN = Array(4).fill(GREEN);

inBrowsers([...WITHOUT_AVIF, 'wpe'], (browser) => {
  /** Waits until the boxes in the row show these colours. */
  async function assertShows(...expected) {
    let seen;
    await until(async () => {
      seen = await screenColors(
        browser,
        expected.map((_, i) => [i * SIDE, 0, SIDE]),
      );
      return isDeepStrictEqual(seen, expected);
    }).catch(() => assert.deepEqual(seen, expected));
  }

  test('backgrounds show, wherever they are declared', async () => {
    const css = (name, text) => browser.server.file(text, { name, type: 'text/css' });
    browser.server.file(fixture('still'), { name: '/styles/beside' });
    css('/styles/main.css', '@import "more.css"; #linked { background: url(beside) }');
    css('/styles/more.css', '#imported { background-image: url(../fixtures/still.avif) }');
    await browser.visit(`${SCRIPT}${ROW}<link rel="stylesheet" href="/styles/main.css">
      <style>
        @media (min-width: 1px) { #media { background: url('/fixtures/still.avif') } }
        #pseudo::before { content: ''; display: block; background: url(/fixtures/still.avif) }
        #layers { background: url(/missing.png), url(/fixtures/still.avif), url(/fixtures/green.avif) }
        #variable { --picture: url(/fixtures/still.avif); background: var(--picture) }
        #unused { background: url(/fixtures/cropped.avif) }
        @media print { div { background: url(/fixtures/alpha.avif) } }
      </style>
      <body><div style="background: url(/fixtures/still.avif)"></div><div id="linked"></div><div id="imported"></div>
      <div id="media"></div><div id="pseudo"></div><div id="layers"></div><div id="variable"></div>`);
    await assertShows(...Array(7).fill(QUADRANTS));
    assert.deepEqual(requestsFor(browser, /cropped|alpha/), []);
  });

  test('shorthands with variables, escaped selectors, and the end of a long sheet', async () => {
    const still = '/fixtures/still.avif';
    const filler = Array.from({ length: 20_000 }, (_, i) => `.filler-${i} { margin: ${i}px }`);
    await browser.visit(`${SCRIPT}${ROW}<style>
        :root { --tint: red }
        #short { background: var(--tint) url(${still}) }
        .md\\:hover\\:picture:not(:focus) { background: url(${still}) }
        @media (min-width: 1px) { ${filler.join('')} #last { background: url(${still}) } }
      </style>
      <body><div id="short"></div><div style="background: var(--tint) URL(${still})"></div>
      <div class="md:hover:picture"></div><div id="last"></div>`);
    await assertShows(...Array(4).fill(QUADRANTS));
  });

  test('rules that a script inserts, swaps or rewrites are noticed', async () => {
    await browser.visit(`${SCRIPT}${ROW}<style>p {} #a { background: url(/fixtures/still.avif) }</style>
      <body><div id="a"></div><div id="b"></div>`);
    await assertShows(QUADRANTS);
    await browser.evaluate(() => {
      document.styleSheets[1].insertRule('#b { background: url(/fixtures/grid.avif) }', 2);
    });
    await assertShows(QUADRANTS, QUADRANTS);
    await browser.evaluate(() => {
      document.styleSheets[1].deleteRule(2);
      document.styleSheets[1].insertRule('#b { background: url(/fixtures/green.avif) }', 2);
    });
    await assertShows(QUADRANTS, ALL_GREEN);
    await browser.evaluate(() => {
      document.styleSheets[1].deleteRule(0);
      document.styleSheets[1].insertRule('div#b { background: url(/fixtures/still.avif) }', 0);
    });
    await assertShows(QUADRANTS, QUADRANTS);
    await browser.evaluate(() => {
      document.querySelectorAll('style')[1].firstChild.data =
        'div { background: url(/fixtures/green.avif) }';
    });
    await assertShows(ALL_GREEN, ALL_GREEN);
  });

  test("an image that a script puts into a rule's style is noticed", async () => {
    await browser.visit(`${SCRIPT}${ROW}<style>#a {} #b { color: red } @media all { #c {} }</style>
      <body><div id="a"></div><div id="b"></div><div id="c"></div><div id="d"></div>`);
    const [still, green] = ['still', 'green'].map((name) => `url(/fixtures/${name}.avif)`);
    const steps = [
      (rules, image) => (rules[0].style.backgroundImage = image),
      (rules, image) => window.kept.setProperty('background', image),
      (rules, image) => (rules[2].cssRules[0].style = `background: ${image}`),
      (rules, image) => rules[2].insertRule(`#d { background: ${image} }`, 0),
    ];
    const take = (step, image) =>
      browser.evaluate(
        `() => avifill.settled().then(() => void (${step})(document.styleSheets[1].cssRules, '${image}'))`,
      );
    await take((rules) => (window.kept = rules[1].style));
    for (const [index, step] of steps.entries()) {
      await take(step, still);
      await assertShows(...Array(index + 1).fill(QUADRANTS));
    }
    await take(steps[0], green);
    await assertShows(ALL_GREEN);
  });

  test('images show in closed shadow roots, made early or late', async () => {
    await browser.visit(`${SCRIPT}${ROW}<body><div></div><div></div><script>
      var fill = (host, html) => (host.attachShadow({ mode: 'closed' }).innerHTML = html);
      fill(document.querySelector('div'), '<img src="/fixtures/still.avif" width="80" height="80">');
      fill(document.querySelector('div + div'), '<style>:host { background: url(/fixtures/green.avif) }</style>');
    </script>`);
    await assertShows(QUADRANTS, ALL_GREEN);
    await browser.evaluate(async () => {
      const host = document.createElement('div');
      window.fill(
        host,
        '<p style="height: 80px; margin: 0; background: url(/fixtures/still.avif) 0/100% 100%">',
      );
      await agent.sleep(200);
      document.body.insertBefore(host, document.querySelector('div + div'));
    });
    await assertShows(QUADRANTS, QUADRANTS, ALL_GREEN);
  });

  test('image buttons, objects and embeds show, and follow their URL', async () => {
    await browser.visit(`${SCRIPT}${ROW}<body><input type="image" src="/fixtures/still.avif">
      <object data="/fixtures/still.avif"></object><embed src="/fixtures/still.avif">
      <object type="image/avif" data="/fixtures/still.avif">Text</object>`);
    await assertShows(...Array(4).fill(QUADRANTS));
    await browser.evaluate(() => {
      const [input, object, embed] = document.body.children;
      input.src = object.data = embed.src = '/fixtures/green.avif';
    });
    await assertShows(ALL_GREEN, ALL_GREEN, ALL_GREEN, QUADRANTS);
  });

  test('an icon is decoded, unless the page has one of another kind', async () => {
    const icon = '<link rel="shortcut icon" href="/fixtures/still.avif">';
    const look = () =>
      browser.evaluate(async () => {
        await avifill.settled();
        const link = document.querySelector('link');
        const image = Object.assign(new Image(), { src: agent.actualAttribute(link, 'href') });
        const isPicture = image.src.startsWith('blob:') && (await agent.outcome(image));
        return [link.outerHTML, isPicture && agent.quadrants(image)];
      });
    await browser.visit(SCRIPT + icon);
    assert.deepEqual(await look(), [icon, QUADRANTS]);
    await browser.visit(`${SCRIPT}${icon}<link rel="icon" href="data:,">`);
    assert.deepEqual(await look(), [icon, false]);
  });

  test('an SVG image sends its load with the last layer', async () => {
    const gate = dam(fixtureLayers().ends[0] + 2000);
    const { url } = browser.server.file(fixture('layered'), gate);
    await browser.visit(`${SCRIPT}<svg><image href="${url}" ${LOGGED}/></svg>`);
    const early = await browser.evaluate(async () => {
      const image = document.querySelector('image');
      await agent.until(() => agent.actualAttribute(image, 'href').startsWith('blob:'));
      await agent.sleep(200);
      return image.events || [];
    });
    gate.allow();
    const late = () => agent.until(() => document.querySelector('image').events);
    assert.deepEqual([early, await browser.evaluate(late)], [[], ['load']]);
  });

  test('an SVG image sends one event, however many frames it has and wherever it is made', async () => {
    const frames = Array(2).fill({ data: fixtureFrame(), duration: 50 });
    const { url } = browser.server.file(
      sequenceFile({ width: 32, height: 32 }, frames, { plays: 1e5 }),
    );
    await browser.visit(
      `${SCRIPT}<svg><image href="${url}" ${LOGGED}/><image href="/missing.avif" ${LOGGED}/></svg>`,
    );
    const seen = await browser.evaluate(async () => {
      const svg = document.querySelector('svg');
      const [animated, broken] = svg.children;
      const made = document.createElementNS(svg.namespaceURI, 'image');
      made.onload = made.onerror = ({ type }) => (made.events = (made.events || []).concat(type));
      made.href.baseVal = '/fixtures/still.avif';
      await agent.changes(5, () => agent.actualAttribute(animated, 'href'));
      svg.appendChild(made);
      await agent.until(() => made.events && broken.events);
      animated.remove();
      await agent.until(() => agent.actualAttribute(animated, 'href').endsWith('.avif'));
      made.href.baseVal = '/fixtures/green.avif';
      await agent.until(() => made.events.length > 1);
      return [animated.events, broken.events, made.events, agent.warnings.length];
    });
    assert.deepEqual(seen, [['load'], ['error'], ['load', 'load'], 1]);
  });

  test('styles that change later are followed, and the cascade is kept', async () => {
    await browser.visit(`${SCRIPT}${ROW}<style>
        .still { background: url(/fixtures/still.avif) }
        .still.green { background: url(/fixtures/green.avif) }
      </style><body><div class="still"></div><div style="background: url(/fixtures/still.avif)"></div><div></div><div></div>`);
    await assertShows(QUADRANTS, QUADRANTS);
    await browser.evaluate(() => {
      const [byClass, inline, byRule, host] = document.querySelectorAll('div');
      byClass.classList.add('green');
      inline.style.backgroundImage = 'url(/fixtures/green.avif)';
      document.styleSheets[1].insertRule('#new { background: url(/fixtures/grid.avif) }');
      byRule.id = 'new';
      host.attachShadow({ mode: 'open' }).innerHTML =
        '<style>:host { background: url(/fixtures/still.avif) }</style>';
    });
    await assertShows(ALL_GREEN, ALL_GREEN, QUADRANTS, QUADRANTS);
  });

  test('video posters and SVG images show, with no error event', async () => {
    const svg = (name) =>
      `<svg><image ${name}="/fixtures/still.avif" width="80" height="80" preserveAspectRatio="none" onerror="agent.errors.push('svg')"/></svg>`;
    await browser.visit(
      `${SCRIPT}${ROW}<body><video poster="/fixtures/still.avif"></video>${svg('href')}${svg('xlink:href')}`,
    );
    await assertShows(QUADRANTS, QUADRANTS, QUADRANTS);
    await browser.evaluate(
      () => void (document.querySelector('video').poster = '/fixtures/green.avif'),
    );
    await assertShows(ALL_GREEN);
  });
});
