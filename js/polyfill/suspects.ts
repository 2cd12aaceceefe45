// Which elements' files deserve a look, and how to ask for them.

import { isConnected, isImage, resolveUrl, windowOf } from './dom.js';
import type { Events, ImageRequest } from './editor.js';
import { looksLikeAvif, scopeFor, type Support } from './native-support.js';
import { timingOf, wasEmpty } from './requests.js';
import { isFeatureTest } from './sniff.js';
import { natively } from './wrap.js';

/** What the browser shows, or has failed to. */
export function urlOf(image: HTMLImageElement): string {
  // With no base, since Chromium leaves a URL relative only if it has refused to ask for it.
  return resolveUrl(natively(() => image.currentSrc || image.src));
}

export function isAwaited(image: HTMLImageElement, events: Events): boolean {
  return events.awaited.has(image) || !!image.onload;
}

/** For a file that the browser has `loaded`, or not. Gives nothing if it is none of our business. */
export function requestFor(
  element: Element,
  url: string,
  loaded: boolean,
  support: Support,
  events: Events,
): ImageRequest | undefined {
  const view = windowOf(element);
  const scope = scopeFor(support, url, loaded);
  if (!url || !view || !scope) return;
  const init: RequestInit = {};
  const request: ImageRequest = { url, scope, init, tried: true, view };
  if (!isImage(element)) return request;

  if (element.crossOrigin === 'use-credentials') init.credentials = 'include';
  if (element.referrerPolicy) init.referrerPolicy = element.referrerPolicy as ReferrerPolicy;
  // Enough for the `meta` box, in whole groups of four characters.
  const [, base64] = /^data:.*?;base64, *((?:[\da-z+/]{4}){0,999})/i.exec(url) || [];
  if (base64 && !isConnected(element) && isFeatureTest(atob(base64))) return;
  if (loaded || looksLikeAvif(url) || !url.startsWith('http')) return request;

  // A counting pixel gets an empty answer. Where the browser does not say, it is known by its use.
  const timing = timingOf(view, url);
  const isUnseen = isConnected(element)
    ? /^[01]$/.test(element.getAttribute('width')!)
    : !isAwaited(element, events);
  request.mayCount = wasEmpty(timing);
  return isUnseen && !timing?.encodedBodySize ? undefined : request;
}
