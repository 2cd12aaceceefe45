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

/**
 * Keeps the controls' values in the address, and sets them from it. So Back, a reload and a shared link
 * all start from what the controls show. A browser's own restoring comes too late for that.
 * @param {(HTMLInputElement | HTMLSelectElement)[]} controls checkboxes and menus, with `autocomplete="off"`
 */
export function keepInAddress(controls) {
  const query = new URLSearchParams(location.search);
  for (const control of controls) {
    const value = query.get(control.id);
    if (control instanceof HTMLInputElement) control.checked = value !== null;
    else
      for (const option of Array.from(control.options))
        if (option.value === value) option.selected = true;
    control.addEventListener('change', () => {
      if (control instanceof HTMLSelectElement) query.set(control.id, control.value);
      else if (control.checked) query.set(control.id, '');
      else query.delete(control.id);
      history.replaceState(null, '', `?${query}`);
    });
  }
}
