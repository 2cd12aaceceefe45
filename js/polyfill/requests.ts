// What the browser has asked servers for, by its resource timing.

type OnRequest = (request: PerformanceResourceTiming) => void;

/** Of the browser's latest request for a file, if that has ended and is still on record. */
export function timingOf(view: Window, url: string): PerformanceResourceTiming | undefined {
  return view.performance.getEntriesByName(url).pop() as PerformanceResourceTiming | undefined;
}

/** Whether a server's answer had no body, or was an error. It may also have been "not modified". */
export function wasEmpty(timing: PerformanceResourceTiming | undefined): boolean {
  return !!timing?.responseStart && (timing.encodedBodySize === 0 || timing.responseStatus >= 400);
}

/** Reports a window's requests, from its start on. */
export function observeRequests(view: Window, onRequest: OnRequest): void {
  const report = (list: PerformanceObserverEntryList) =>
    (list.getEntriesByType('resource') as PerformanceResourceTiming[]).forEach(onRequest);
  report(view.performance);
  // Edge 18 and Firefox 56 have no observer.
  const { PerformanceObserver } = view as Partial<typeof window>;
  if (PerformanceObserver) new PerformanceObserver(report).observe({ entryTypes: ['resource'] });
}
