// Finds the style rules that name images and apply to some element, since a browser loads no others.

import { findAll, SLICE_MS, windowOf, type Root } from './dom.js';
import { NAMES_IMAGE, type References } from './references.js';
import { isExempt } from './windows.js';

/**
 * A selector without its pseudo-classes and pseudo-elements matches the elements that the rule
 * applies to now or may at a touch. The group is an escape or a string, which stays.
 */
const PSEUDO = /(\\.|"(?:\\.|[^"\\])*")|(?:::[\w-]+|:not)\([^()\\]*\)|::?[\w-]+(?![\w(-])/g;

/** The rules of a list that are worth looking at again, among the first `length`. @local */
interface ImageRules {
  rules: Set<CSSRule>;
  length: number;
  /** While this is in its place, the list has only been added to. */
  last?: CSSRule | undefined;
}

const imageRules = new WeakMap<CSSRuleList, ImageRules>();
let isExamining = false;

export function forgetRules(list: CSSRuleList): void {
  imageRules.delete(list);
}

/** For a rule that a script has reached for, and so may edit at any time. Ours does not count. */
export function noteRule(rule: CSSRule): boolean {
  const parent = (rule.parentRule || rule.parentStyleSheet) as CSSStyleSheet | null;
  return !isExamining && !!parent && !!imageRules.get(parent.cssRules)?.rules.add(rule);
}

/** Returns false if it ran out of time, and should be called again. */
export function examineStylesheets(root: Root, references: References): boolean {
  const deadline = Date.now() + SLICE_MS;
  const view = windowOf(root)!;
  let finished = true;

  const isActive = (media: MediaList | undefined) =>
    !media?.mediaText || view.matchMedia(media.mediaText).matches;

  function imageRulesOf(list: CSSRuleList): Set<CSSRule> {
    let known = imageRules.get(list);
    if (!known || list[known.length - 1] !== known.last) {
      known = { rules: new Set(), length: 0 };
      imageRules.set(list, known);
    }
    while (known.length < list.length && finished) {
      const rule = (known.last = list[known.length++]!);
      if (mayNameImage(rule)) known.rules.add(rule);
      finished = Date.now() <= deadline;
    }
    return known.rules;
  }

  function examineSheet(sheet: CSSStyleSheet | null): void {
    let rules;
    try {
      rules = sheet?.cssRules;
    } catch {
      // It comes from another origin without CORS, or has not loaded yet.
    }
    if (rules && isActive(sheet!.media)) examineRules(rules, sheet!.href || root.baseURI);
  }

  function examineRules(list: CSSRuleList, base: string): void {
    for (const rule of imageRulesOf(list)) {
      const { styleSheet, cssRules, media, style, selectorText, keyText } = rule as Partial<
        CSSImportRule & CSSStyleRule & CSSKeyframeRule
      >;
      if (styleSheet && isActive(media)) examineSheet(styleSheet);
      if (cssRules && imageRulesOf(cssRules).size > 0 && isActive(media))
        examineRules(cssRules, base);
      const element =
        (selectorText || keyText) &&
        references.mayNameImage(rule, style!.cssText) &&
        firstMatch(root, selectorText);
      if (element) references.examinePlace({ owner: rule as CSSStyleRule, element, base });
    }
  }

  isExamining = true;
  for (const sheet of [...Array.from(root.styleSheets || []), ...(root.adoptedStyleSheets || [])]) {
    examineSheet(sheet);
  }
  isExamining = false;
  return finished;
}

/** A rule that holds others may hold thousands, so those are looked at one by one. */
function mayNameImage(rule: CSSRule): boolean {
  const { styleSheet, cssRules, style } = rule as Partial<CSSImportRule & CSSStyleRule>;
  if (styleSheet !== undefined || (style ? cssRules?.length : cssRules)) return true;
  return NAMES_IMAGE.test(style?.cssText || '');
}

/** In doubt, the rule is taken to apply to the whole root. */
function firstMatch(root: Root, selector: string | undefined): Element | undefined {
  try {
    if (selector && !/:host|&|::slotted/.test(selector)) {
      return findAll(root, selector.replace(PSEUDO, '$1')).find((element) => !isExempt(element));
    }
  } catch {
    // What is left of the selector is not valid by itself.
  }
  return (root as Partial<ShadowRoot>).host || (root as Document).documentElement;
}
