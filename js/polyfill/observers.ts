// Keeps our edits from the mutation observers.

import type { Editor } from './editor.js';

/** Until lazy/ has loaded, there is no edit to hide. */
let pageRecords: Editor['pageRecords'] = (records) => records;

export function hideRecordsWith(filter: Editor['pageRecords']): void {
  pageRecords = filter;
}

/** A callback for an observer of `view` that hears only of the page's own changes. */
export function forPageChanges(view: Window, callback: MutationCallback): MutationCallback {
  const filter: MutationCallback = (records, observer) => {
    if (pageRecords(records, observer).length > 0) callback.call(observer, records, observer);
  };
  // Chromium gives the nodes in the records the classes of the callback's window. With a function
  // of ours, a frame's new elements would not be instances of its own `Element`.
  const { call } = (view as typeof window).Function as { call: (...args: unknown[]) => void };
  return call.bind(filter, null);
}
