// Adds images to a page and removes them at random moments, for a test and for a benchmark.

/** @typedef {Awaited<ReturnType<typeof import('../support/browser.mjs').openBrowser>>} Browser */

/**
 * Runs in the page. An image leaves at once, while it loads, or after it has shown for a while.
 * @param {string[]} urls
 * @param {number} count
 */
export async function churn(urls, count) {
  let seed = count;
  const random = () => (seed = (seed * 48271) % 0x7fffffff) / 0x7fffffff;
  /** @param {number} delay */
  const sleep = (delay) => new Promise((resume) => setTimeout(resume, delay));
  let shown = 0;
  /** @param {number} index */
  async function addAndRemove(index) {
    const url = `${urls[index % urls.length]}?${count}-${index}`;
    const box = document.createElement('p');
    const kinds = [
      `<img src="${url}">`,
      `<img srcset="${url} 1x" onload="">`,
      `<b style="background: url(${url})">x</b>`,
    ];
    box.innerHTML = kinds[Math.floor(random() * kinds.length)];
    document.body.prepend(box);
    if (random() < 0.9) await sleep(400 * random() ** 2);
    const [element] = box.children;
    if (Reflect.get(element, 'naturalWidth')) shown++;
    if (random() < 0.5) element.remove();
    box.remove();
  }
  let next = 0;
  await Promise.all(
    Array.from({ length: 10 }, async () => {
      while (next < count) await addAndRemove(next++);
    }),
  );
  return shown;
}

/**
 * The nodes that a Chromium's page holds after a garbage collection.
 * @param {Browser} browser
 * @returns {Promise<number>}
 */
export async function liveNodes({ devtools }) {
  await devtools('HeapProfiler.collectGarbage');
  return (await devtools('Memory.getDOMCounters')).nodes;
}
