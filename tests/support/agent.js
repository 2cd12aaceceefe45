// Runs first in every test page, in browsers back to 2018. It takes the harness's commands as
// scripts, which any content security policy with 'self' allows, and offers helpers as `agent`.

(() => {
  const { src } = document.currentScript;
  const { createElement } = Document.prototype;
  const url = (path, query = '') => src.replace('/agent.js', `/agent/${path}`) + query;
  const { getAttribute } = Element.prototype;
  const currentSrc = Object.getOwnPropertyDescriptor(HTMLImageElement.prototype, 'currentSrc').get;
  let polls = 0;
  const policy =
    window.trustedTypes && window.trustedTypes.createPolicy('agent', { createScriptURL: String });

  function poll() {
    const script = createElement.call(document, 'script');
    const next = url('next', `&n=${polls++}`);
    script.src = policy ? policy.createScriptURL(next) : next;
    document.head.appendChild(script);
  }

  function reply(message) {
    const request = new XMLHttpRequest();
    request.open('POST', url('reply'));
    request.send(JSON.stringify(message));
  }

  /** The colour at the middle of each quadrant of an image or a canvas. */
  function quadrants(source) {
    const canvas = document.createElement('canvas');
    canvas.width = canvas.height = 16;
    const context = canvas.getContext('2d');
    context.drawImage(source, 0, 0, 16, 16);
    const at = (x, y) => Array.from(context.getImageData(x, y, 1, 1).data);
    return [at(4, 4), at(12, 4), at(4, 12), at(12, 12)];
  }

  /** Resolves to the first truthy value of `condition`. */
  async function until(condition) {
    for (;;) {
      const value = await condition();
      if (value) return value;
      await new Promise((resume) => setTimeout(resume, 10));
    }
  }

  /** Resolves when what `read` gives has changed so many times. */
  function changes(count, read) {
    let last = read();
    return until(() => {
      const value = read();
      if (value !== last) count--;
      last = value;
      return count <= 0;
    });
  }

  const agent = {
    changes,
    /** The browser's own, which also reports the polyfill's edits. */
    MutationObserver,
    quadrants,
    until,
    /** What the polyfill hides from a page's scripts. */
    actualAttribute: (element, name) => getAttribute.call(element, name) || '',
    actualSrc: (image) => currentSrc.call(image),
    startsOn: 'DOMContentLoaded',
    sleep: (delay) => new Promise((resume) => setTimeout(resume, delay)),
    /** Resolves to the type of an element's next `load` or `error`. */
    outcome: (element) =>
      new Promise((resolve) => {
        for (const type of ['load', 'error']) element.addEventListener(type, () => resolve(type));
      }),
    size: (image) => `${image.naturalWidth}x${image.naturalHeight}`,
    /** Resolves when every image has shown or failed, with the polyfill or without it. */
    settled: () =>
      window.avifill
        ? avifill.settled()
        : until(() => Array.from(document.images).every((image) => image.complete)),
    /** Uncaught errors and rejections. */
    errors: [],
    warnings: [],
    run(id, action, args) {
      document.currentScript.remove();
      poll();
      new Promise((resolve) => resolve(action(...args))).then(
        (value) => reply({ id, value }),
        (error) => reply({ id, error: `${error}\n${error && error.stack}` }),
      );
    },
  };
  window.agent = agent;
  addEventListener('error', (event) => event.message && agent.errors.push(event.message));
  addEventListener('unhandledrejection', ({ reason }) => agent.errors.push(String(reason)));
  console.warn = (...parts) => agent.warnings.push(parts[parts.length - 1]);
  // A poll delays the page's `load` for ever, so a page that is to see it says `agent.startsOn = 'load'`.
  for (const type of ['DOMContentLoaded', 'load']) {
    addEventListener(type, () => type === agent.startsOn && poll());
  }
})();
