// What the demos have in common. Like them, it keeps to the syntax of 2017.

/**
 * @template {Element} T
 * @param {string} selector
 * @param {new () => T} type
 * @returns {T}
 */
export function find(selector, type) {
  const element = document.querySelector(selector);
  if (element instanceof type) return element;
  throw new Error(`the page has no ${selector}`);
}

/** @param {string | Error} news */
export function showStatus(news) {
  const status = find('#status', HTMLElement);
  status.textContent = typeof news === 'string' ? news : news.message;
  status.classList.toggle('error', typeof news !== 'string');
}

/** @param {number} bytes */
export function kilobytes(bytes) {
  return `${(bytes / 1000).toFixed(bytes < 10000 ? 1 : 0)} kB`;
}
