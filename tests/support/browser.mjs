// Drives any of the browsers the same way: the page polls a loopback server for functions to run,
// and posts back their results.

import { EventEmitter } from 'node:events';
import { readFileSync } from 'node:fs';
import { json } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { PNG } from 'pngjs';
import { whyNoOldFirefox } from '../../scripts/old-browsers.mjs';
import { connectDevTools } from './devtools.mjs';
import { HIDE_DATA_URLS, spoilAvifImages } from './hide-avif.mjs';
import { launch } from './launch.mjs';
import { readScreen } from './screen.mjs';
import { startServer } from './server.mjs';

/** @typedef {import('./launch.mjs').BrowserName} BrowserName */

/** Only a hang should reach this, however loaded the machine. */
const PATIENCE_MS = Number(process.env.BROWSER_PATIENCE_MS ?? 120_000);
const AGENT = readFileSync(new URL('agent.js', import.meta.url), 'utf8');
const SCRIPT_HEADERS = {
  'Content-Type': 'text/javascript; charset=utf-8',
  'Cache-Control': 'no-store',
};

/**
 * Lets a page finish loading, which the polling otherwise prevents. Until then Chromium animates its
 * tab with an eighth of a core, and the polyfill holds back `load` for each image anew.
 */
export const LOADED = "<script>agent.startsOn = 'load'</script>";

/**
 * Why a browser's tests must be skipped on this machine, if they must.
 * @param {BrowserName} name
 */
export const whyMissing = (name) =>
  name === 'firefox-68' || name === 'firefox-91' ? whyNoOldFirefox(name) : undefined;

/** @param {BrowserName} name */
export async function openBrowser(name, { patienceMs = PATIENCE_MS } = {}) {
  const hidesAvif = name.endsWith('-hidden-avif');
  const server = await startServer(hidesAvif ? spoilAvifImages : undefined);
  /** @type {Map<number, (reply: { value?: any, error?: string }) => void>} */
  const waiting = new Map();
  /** @type {{ script: string, onDelivery?: (value?: unknown) => void }[]} */
  const commands = [];
  /** @type {import('./server.mjs').Response | undefined} */
  let poll;
  let pageId = 0;
  let lastId = 0;
  /** Where the page starts on the screen, below Firefox's toolbars. @type {any} */
  let viewportCorner;

  function deliver() {
    const command = poll && commands.shift();
    if (!command) return;
    poll?.writeHead(200, SCRIPT_HEADERS).end(command.script);
    poll = undefined;
    command.onDelivery?.();
  }
  server.route('/agent.js', (_, response) =>
    response.writeHead(200, SCRIPT_HEADERS).end((hidesAvif ? HIDE_DATA_URLS : '') + AGENT),
  );
  server.route('/agent/next', (request, response) => {
    if (!request.url?.includes(`page=${pageId}&`))
      return response.writeHead(200, SCRIPT_HEADERS).end();
    poll = response;
    deliver();
  });
  server.route('/agent/reply', async (request, response) => {
    const reply = /** @type {any} */ (await json(request).catch(() => ({})));
    response.end();
    waiting.get(reply.id)?.(reply);
  });

  /** @type {(html: string, id: number, headers?: object, path?: string) => string} */
  const publish = (html, id, headers, path = '.html') =>
    server.route(path, (_, response) => {
      const agent = `<!doctype html><meta charset="utf-8"><script src="/agent.js?page=${id}"></script>`;
      const usual = { 'Content-Type': 'text/html', 'Cache-Control': 'no-store' };
      response
        .writeHead(200, { ...usual, ...headers })
        .end(agent + html.replace(/^<!doctype html>/i, ''));
    });
  const program = launch(name, publish('', pageId));

  /**
   * Runs a function in the page. It travels as text, and its arguments and result as JSON.
   * @param {(...args: any[]) => any} action
   * @param {any[]} args
   * @returns {Promise<any>}
   */
  async function evaluate(action, ...args) {
    const id = ++lastId;
    const answered = new AbortController();
    const reply = new Promise((resolve) => waiting.set(id, resolve));
    commands.push({ script: `agent.run(${id}, ${action}, ${JSON.stringify(args)});` });
    deliver();
    const { value, error } = await Promise.race([
      reply,
      program.exited.then((output) => ({ error: `the browser exited:\n${output}` })),
      sleep(patienceMs, { error: `no answer to ${action}` }, { signal: answered.signal }),
    ]);
    answered.abort();
    if (error) throw new Error(`in ${name}: ${error}`);
    return value;
  }

  async function close() {
    await program.stop();
    server.close();
  }

  /** @type {Awaited<ReturnType<typeof connectDevTools>>} Chromium only. */
  let devtools = () => Promise.reject(new Error(`${name} has no DevTools protocol`));
  /** @type {(width: number, height: number) => Promise<unknown>} Chromium only. */
  const resize = (width, height) =>
    devtools('Emulation.setDeviceMetricsOverride', {
      width,
      height,
      deviceScaleFactor: 1,
      mobile: false,
    });
  /** A PNG of the viewport. Chromium only. */
  const screenshot = async () =>
    Buffer.from((await devtools('Page.captureScreenshot')).data, 'base64');
  const devtoolsEvents = new EventEmitter();
  try {
    await evaluate(() => true);
    if (name.startsWith('chromium')) {
      devtools = await connectDevTools(program.child, devtoolsEvents);
      await resize(800, 600);
    }
    if (name === 'chromium-no-avif')
      await devtools('Emulation.setDisabledImageTypes', { imageTypes: ['avif'] });
  } catch (error) {
    await close();
    throw error;
  }

  return {
    name,
    /** Also that of the browser's process group. */
    pid: Number(program.child.pid),
    server,
    devtools,
    devtoolsEvents,
    evaluate,
    resize,
    close,

    /**
     * Goes to a new page, and resolves when it has been parsed. The server's log starts afresh.
     * @param {string} html
     * @param {{ headers?: Record<string, string>, path?: string, login?: string }} [options]
     *   `login` is a `user:password` for the address
     */
    async visit(html, { headers, path, login } = {}) {
      const url = publish(html, pageId + 1, headers, path).replace(
        '//',
        login ? `//${login}@` : '//',
      );
      // This fails if the page hangs, where waiting for its poll would never end.
      await evaluate(() => true);
      await new Promise((resolve) => {
        commands.push({ script: `location.replace(${JSON.stringify(url)});`, onDelivery: resolve });
        deliver();
      });
      pageId++;
      viewportCorner = undefined;
      server.log.length = 0;
      await evaluate(() => true);
    },

    screenshot,

    /** The viewport's pixels as RGBA. For Chromium, and the browsers that have a screen. */
    async screen() {
      if (name.startsWith('chromium')) return PNG.sync.read(await screenshot());
      const corner = () => ['X', 'Y'].map((axis) => Reflect.get(window, `mozInnerScreen${axis}`));
      const [left, top] = name === 'wpe' ? [0, 0] : (viewportCorner ??= await evaluate(corner));
      return readScreen(program.profile, left, top);
    },
  };
}
