// Notices the first image outside an `<img>` that needs help. That loads lazy/, which takes over.

import { attempt, findAll, loadsNatively, resolveUrl, type Root } from './dom.js';
import { scopeFor, willFail, type Support } from './native-support.js';
import { fileOf, URL_ATTRIBUTES } from './urls.js';
import { Attempt, type ImageDetector } from './image-detector.js';
import { isExempt } from './windows.js';

/** CSS asks for these too. */
const NO_PHOTOGRAPH = /(css2?|woff2?|[to]tf|eot|svg)(\?|$)/;
/** No request tells of a file in the page itself. Without an observer of requests, none tells of any. */
const UNANNOUNCED =
  typeof PerformanceObserver === 'function' ? /data:image\/avif|blob:/ : /avif|blob:/;

type AnyRule = Partial<CSSImportRule & CSSStyleRule>;

/** @local */
export class ReferenceDetector {
  private readonly checked = new Set<string>();
  private readonly readLists = new WeakSet<CSSRuleList>();
  /** Those of the rules that mention AVIF. */
  private readonly selectors = new Set<string>();

  constructor(
    private readonly imageDetector: ImageDetector,
    private readonly support: Support,
  ) {}

  /** For a request that a document's styles have made. */
  onRequest(request: PerformanceResourceTiming, page: Document): void {
    const url = resolveUrl(request.name, page.baseURI);
    if (NO_PHOTOGRAPH.test(url) || request.responseStatus >= 400) return;
    // Only lazy/ can tell which element wanted it.
    if (page.querySelector('[data-avifill=off]')) this.imageDetector.callForHelp();
    else this.check(url, page.documentElement, Attempt.Failed);
  }

  /** Looks at posters and the like. */
  examineElements(root: Root): void {
    // Browsers find one name far sooner than a list of them.
    for (const name of URL_ATTRIBUTES.keys()) {
      for (const element of findAll(root, name)) {
        const url = fileOf(element);
        if (url && !isExempt(element)) this.check(url, element, Attempt.UnderWay);
      }
    }
  }

  /** Finds what no request tells of: a file inside a style, or one that the browser had in its memory. */
  examineSheets(root: Root): void {
    for (const element of findAll(root, '[style*=avif],[style*="blob:"]')) {
      // Without AVIF, waiting for the request to end would hold up the decoder.
      if (!this.support.still || this.support.forced) this.imageDetector.callForHelp();
      else this.examineBox(element);
    }
    for (const sheet of Array.from(root.styleSheets || [])) {
      // It throws if it comes from another origin without CORS, or has not loaded yet.
      attempt(() => this.examineRules(sheet.cssRules));
    }
    for (const selector of this.selectors) {
      const [subject, pseudo] = selector.split(/(?=::)/);
      attempt(() => this.examineBox(root.querySelector(subject!), pseudo));
    }
  }

  examineText(css: string): void {
    if ((!this.support.still || this.support.forced) && UNANNOUNCED.test(css))
      this.imageDetector.callForHelp();
  }

  private examineRules(rules: CSSRuleList): void {
    const isNew = !this.readLists.has(rules);
    this.readLists.add(rules);
    for (let index = 0, rule; (rule = rules[index++] as AnyRule | undefined);) {
      const { styleSheet, cssRules, selectorText } = rule;
      // Imports come first, and load later.
      if (styleSheet) attempt(() => this.examineRules(styleSheet.cssRules));
      else if (!isNew) break;
      else if (/avif|blob:/.test(rule.cssText!)) {
        this.examineText(rule.cssText!);
        if (selectorText) this.selectors.add(selectorText);
        else if (cssRules) this.examineRules(cssRules);
      }
    }
  }

  private examineBox(element: Element | null, pseudo?: string): void {
    // Before that, a sheet that hides the element may still be on its way.
    const isReady = element?.ownerDocument.readyState === 'complete';
    if (!isReady || !element.getClientRects()[0] || isExempt(element)) return;
    const { backgroundImage, content } = getComputedStyle(element, pseudo);
    const [, url] =
      /(?:^|, )url\("?([^")]*avif[^")]*)/.exec(`${backgroundImage}, ${content}`) || [];
    if (url && !backgroundImage.includes('set('))
      this.check(resolveUrl(url), element, Attempt.Failed);
  }

  /** `usual` is how far the browser has come, if it is sure to fail. */
  private check(url: string, element: Element, usual: Attempt): void {
    if (this.checked.has(url) || !scopeFor(this.support, url, false)) return;
    this.checked.add(url);
    const report = (progress: Attempt) =>
      this.imageDetector.suspect(element, url, progress, '', url);
    if (willFail(this.support, url)) report(usual);
    else {
      void loadsNatively(url, element.ownerDocument).then((loaded) =>
        report(loaded ? Attempt.Loaded : Attempt.Failed),
      );
    }
  }
}
