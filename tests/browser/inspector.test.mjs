// The inspector page. The files that this one imports hold more of its tests, and share its browsers.

/* global page */
import assert from 'node:assert/strict';
import { before, test } from 'node:test';
import { inspect } from 'avifill/inspect';
import { encode, flat, obu } from '../support/av1.mjs';
import { DEPTH, box, bytes, clap, irot, u8 } from '../support/boxes.mjs';
import { manifest, needsCorpus, readCorpus } from '../support/corpus.mjs';
import { auxiliary, avif, grid, image, toneMap, track, xmp } from '../support/files.mjs';
import { QUADRANTS, assertColors, fixture, quadrantsOf } from '../support/fixtures.mjs';
import { comparing } from './inspector-comparing.mjs';
import { opening } from './inspector-opening.mjs';
import { viewing } from './inspector-viewing.mjs';
import { give, pngOf, skipVerdicts, visitInspector } from './inspector-page.mjs';
import { inBrowsers } from './pages.mjs';

const ramp = encode({ width: 16, height: 16, sample: (plane, x, y) => [8 * x, 8 * y, 200][plane] });
const counting = encode({
  count: 4,
  flags: ['-k', '2'],
  sample: (plane, x, y, frame) => 50 * frame,
});

inBrowsers(['chromium', 'firefox', 'webkit'], (browser) => {
  before(() => visitInspector(browser));

  test('it opens on a sample, and every sample is sound', async () => {
    const seen = await browser.evaluate(async () => {
      const seen = [[page.text('#name'), page.text('#panel')]];
      for (const { value } of [...page.$('#sample').options].slice(1)) {
        await page.set('#sample', value);
        seen.push([value, page.text('#verdict'), page.$('#failure').hidden]);
      }
      return seen;
    });
    assert.equal(seen[0][0], 'layered.avif');
    assert.match(
      seen[0][1],
      /1920 × 1200 pixels.*8-bit 4:2:0.*3 layers.*Main profile.*av01\.0\..*bits per pixel.*\d ms/,
    );
    for (const [name, verdict, isShown] of seen.slice(1)) {
      // The cropped sample is there to show a crop that AVIF 1.2 frowns on.
      assert.deepEqual(
        [name, /^Decodes.*No rule errors/.test(verdict), isShown],
        [name, name !== 'cropped', true],
      );
    }
  });

  test('a file can be pasted, picked or fetched', async () => {
    await give(browser, fixture('still'), 'pasted.avif', 'paste');
    const names = await browser.evaluate(async () => {
      const names = [page.text('#name')];
      const transfer = new DataTransfer();
      transfer.items.add(
        new File([await (await fetch('/fixtures/grid.avif')).blob()], 'picked.avif'),
      );
      page.$('#file').files = transfer.files;
      page.$('#file').dispatchEvent(new Event('change'));
      await page.idle();
      names.push(page.text('#name'));
      for (const name of ['green', 'missing'])
        names.push(await page.openUrl(`${location.origin}/fixtures/${name}.avif`));
      return names;
    });
    assert.deepEqual(names, [
      'pasted.avif',
      'picked.avif',
      'green.avif',
      'Could not open missing.avif: the server answered HTTP 404.',
    ]);
  });

  test('the read-out follows crop and rotation, in the picture and in its planes', async () => {
    await give(
      browser,
      avif({
        items: [
          image(1, ramp, { properties: [clap(ramp, [2, 4, 9, 7]), irot(1)] }),
          auxiliary(2, flat([128]), 1),
          auxiliary(3, flat([7]), 1, { urn: DEPTH }),
        ],
      }),
    );
    const seen = await browser.evaluate(async () => {
      page.$('#outlines').click();
      await agent.until(() => !page.$('#outlines').checked);
      const seen = {};
      for (const view of ['picture', 'y', 'alpha', 'item 3']) {
        await page.set('#view', view);
        seen[view] = await page.pointAt(0.501, 0.501);
      }
      return seen;
    });
    // The middle of the crop is column 6 and row 7 of the planes.
    assert.deepEqual(seen.picture, [
      [3, 4],
      [200, 48, 56, 128],
      [48, 56, 200],
    ]);
    assert.deepEqual(seen.y, [
      [8, 8],
      [64, 64, 64, 255],
      [64, 64, 200],
    ]);
    assert.deepEqual([seen.alpha[1][0], seen['item 3'][1][0]], [128, 7]);
  });

  test('zoom and pan work by keyboard, and outlines and the histogram are drawn', async () => {
    await give(
      browser,
      avif({ items: [grid(1, [2, 1], [32, 16], [2, 3]), image(2, ramp), image(3, ramp)] }),
    );
    const seen = await browser.evaluate(async () => {
      const has = (selector, test) => {
        const canvas = page.$(selector);
        const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
        return data.some((_, at) => at % 4 === 0 && test(...data.subarray(at, at + 4)));
      };
      const drawn = [
        has('#viewport', (red, green) => red > 230 && green > 190),
        has('#histogram', (red) => red > 0),
      ];
      for (let presses = 0; presses < 7; presses++) page.press('#viewport', '+');
      const [zoom, [before]] = [page.text('#zoom'), await page.pointAt(0.5, 0.5)];
      for (let presses = 0; presses < 8; presses++) page.press('#viewport', 'ArrowRight');
      const [after] = await page.pointAt(0.5, 0.5);
      return { drawn, zoom, moved: after[0] - before[0] };
    });
    assert.deepEqual(seen, { drawn: [true, true], zoom: '6400%', moved: 5 });
  });

  test('the headroom slider applies a gain map', async () => {
    await give(
      browser,
      avif({
        items: [
          image(1, flat([188])),
          image(2, flat([255]), { hidden: true }),
          toneMap(3, [16, 16], [1, 2], { max: 1 }),
        ],
        groups: [['altr', 9, 3, 1]],
      }),
    );
    const levels = await browser.evaluate(async () => {
      const levels = [(await page.pointAt(0.5, 0.5))[1][0]];
      await page.set('#headroom', 2);
      levels.push((await page.pointAt(0.5, 0.5))[1][0]);
      await page.set('#view', 'item 2');
      return [...levels, page.$('#view').selectedOptions[0].text];
    });
    // Half of white, doubled by the map, is a quarter of the peak at two stops.
    assert.deepEqual(levels, [188, 137, 'Gain map (item 2)']);
  });

  test('findings, tree, hex view and map lead to one another', async () => {
    const source = avif({ items: [image(1, ramp, { properties: [box('irot', u8(1))] })] });
    await give(browser, source);
    const seen = await browser.evaluate(async () => {
      const state = async () => (
        await 0,
        [
          page.text('#panel [aria-current]'),
          [...document.querySelectorAll('#hex .marked')]
            .map((cell) => cell.textContent)
            .filter((text) => text.length === 3)
            .join('')
            .trim(),
        ]
      );
      page.withText('#verdict button', 'rule error').click();
      const findings = page.text('#panel');
      page.$('.finding.error button').click();
      const fromFinding = await state();
      for (let presses = 0; presses < 5; presses++) page.press('#hex', 'ArrowRight');
      page.press('#hex', 'Enter');
      const fromHex = await state();
      page.withText('.field', 'angle').click();
      const fromField = (await state())[1];
      const { right, top } = page.$('#map').getBoundingClientRect();
      page
        .$('#map')
        .dispatchEvent(new MouseEvent('click', { clientX: right - 3, clientY: top + 3 }));
      const fromMap = (await state())[0];
      page.press('[role=tab][aria-selected=true]', 'ArrowRight');
      return {
        findings,
        fromFinding,
        fromHex,
        fromField,
        fromMap,
        nextTab: page.text('[role=tab]:focus'),
        diagram: page.text('.diagram'),
      };
    });
    assert.match(seen.findings, /not marked essential.*C-xform.*Not checked.*MIAF/);
    assert.deepEqual(seen.fromFinding, ['irotrotation · 9 bytes', '00 00 00 09 69 72 6f 74 01']);
    assert.deepEqual([seen.fromHex, seen.fromField], [['typeirot', '69 72 6f 74'], '01']);
    assert.match(seen.fromMap, /^mdat/);
    assert.deepEqual([seen.nextTab, seen.diagram], ['Items', 'av01 1primary']);
  });

  test('each layer has a picture, and can be shown', async () => {
    await give(browser, fixture('layered'));
    const seen = await browser.evaluate(async () => {
      const buttons = [...document.querySelectorAll('.layers button')];
      const pictures = [];
      for (const button of buttons) {
        button.click();
        await page.idle();
        pictures.push(page.$('#viewport').toDataURL());
      }
      return [
        buttons.map((button) => button.querySelector('canvas').width),
        new Set(pictures).size,
        buttons[0].textContent,
      ];
    });
    assert.deepEqual(seen.slice(0, 2), [[320, 320, 320], 3]);
    assert.match(seen[2], /Layer 0.*bytes|kB.*320 × 200/);
  });

  test('a sequence can be sought and played', async () => {
    await give(browser, avif({ tracks: [track(1, counting, { sync: [1, 3] })] }));
    const seen = await browser.evaluate(async () => {
      await page.set('#timeline input', 2);
      const sought = [page.text('#timeline output'), (await page.pointAt(0.5, 0.5))[1][0]];
      await page.set('#view', 'y');
      await page.set('#speed', 2);
      page.$('#play').click();
      // It goes on from frame 2, and comes round.
      await agent.until(() => page.$('#timeline input').value < 2);
      page.$('#play').click();
      await page.idle();
      const isInStep = page.colourAt(0.5, 0.5)[0] === 50 * page.$('#timeline input').value;
      return [...sought, page.text('#play'), isInStep];
    });
    assert.match(seen[0], /^Frame 2, \d+ bytes, key$/);
    assert.deepEqual(seen.slice(1), [100, 'Play', true]);
  });

  test('the picture and the report can be saved', async () => {
    await give(browser, fixture('still'), 'mine.avif');
    const [png, json] = await browser.evaluate(async () => [
      await page.saved('#export-png'),
      await page.saved('#export-json'),
    ]);
    assert.deepEqual([png[0], json[0]], ['mine.png', 'mine.json']);
    assertColors(quadrantsOf(pngOf(png)), QUADRANTS, 0);
    assert.deepEqual(JSON.parse(Buffer.from(json[1])), await inspect(fixture('still')));
  });

  opening(browser);
  comparing(browser);
  viewing(browser);

  test('a cut-off file shows what could be read, and markup in it stays text', async () => {
    const markup = '<img src=x onerror=alert(1)>';
    const items = [
      xmp(2, 1, `<a b:c="${markup.replaceAll('<', '&lt;')}"/>`),
      image(1, ramp, { name: markup }),
    ];
    await give(browser, avif({ items, primary: 1 }).subarray(0, -20), markup);
    const seen = await browser.evaluate(async () => {
      const texts = [page.text('#name'), page.text('#failure'), page.text('#panel')];
      for (const name of ['Items', 'Metadata']) {
        page.tab(name);
        page.$('#panel details')?.expand();
        texts.push(page.text('#panel'));
      }
      return [...texts, document.querySelectorAll('img').length];
    });
    assert.match(seen[1], /the file ends/);
    assert.match(seen[2], /Reading stopped.*'mdat' box is cut off.*16 × 16/);
    assert.ok([seen[0], seen[3], seen[4]].every((text) => text.includes(markup)));
    assert.equal(seen[5], 0);
  });

  const inTwo = browser.skipIn(/webkit/, 'slow, and the page is built alike in any browser');
  test('a 50 MB file and 10,000 frames build only a small page', inTwo, async (t) => {
    await skipVerdicts(browser, t);
    const large = avif({
      items: [image(1, ramp, { data: bytes(obu(15, Buffer.alloc(50e6, 1)), ramp.data) })],
    });
    const long = avif({
      tracks: [track(1, counting, { samples: Array(10_000).fill(counting.data), sync: null })],
    });
    for (const source of [large, long]) {
      await give(browser, source);
      const [elements, lastRow, isShown] = await browser.evaluate(async () => {
        if (page.$('#timeline input')) await page.set('#timeline input', 9999);
        page.tab('Boxes');
        for (let closed; (closed = page.$('#panel details:not([open])'));) closed.expand();
        page.press('#hex', 'End');
        return [
          document.querySelectorAll('*').length,
          page.text('#hex > :last-child .muted'),
          page.$('#failure').hidden,
        ];
      });
      assert.ok(isShown && elements < 4000, `${elements} elements`);
      assert.ok(source.length - parseInt(lastRow, 16) <= 16);
    }
  });

  const withResize = browser.skipIn(
    /firefox|webkit/,
    'resizing the window needs the DevTools protocol',
  );
  test('nothing overflows a phone', withResize, async () => {
    await browser.resize(320, 740);
    await give(browser, fixture('grid'), `${'long-name'.repeat(9)}.avif`);
    const edges = await browser.evaluate(() =>
      [...document.querySelectorAll('[role=tab]')].flatMap((tab) => {
        tab.click();
        return [
          document.documentElement.scrollWidth,
          ...[tab, page.$('nav :last-child'), page.$('#hex > * > :last-child')].map(
            (it) => it.getBoundingClientRect().right,
          ),
        ];
      }),
    );
    assert.ok(
      edges.every((edge) => edge <= 320),
      `${edges}`,
    );
    await browser.resize(800, 600);
  });

  const { skip } = browser.skipIn(
    /firefox|webkit/,
    'slow, and the reports are the same in any browser',
  );
  test('every corpus file opens, with every tab', { skip: skip || needsCorpus.skip }, async (t) => {
    await skipVerdicts(browser, t);
    for (const { path, expect } of manifest) {
      await give(browser, readCorpus(path), path);
      const seen = await browser.evaluate(() => {
        for (const tab of document.querySelectorAll('[role=tab]')) tab.click();
        return {
          name: page.text('#name'),
          status: page.text('#status'),
          isShown: page.$('#failure').hidden,
          errors: agent.errors,
        };
      });
      assert.deepEqual(seen, {
        name: path,
        status: '',
        isShown: expect === 'decode' || seen.isShown,
        errors: [],
      });
    }
  });
});
