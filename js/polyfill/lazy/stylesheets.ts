// Lists the style rules that name images. Whether they apply is for the browser to say.

import type { Root } from '../dom.js';
import { natively } from '../wrap.js';
import { NAMES_IMAGE } from './css-urls.js';

/** The rules of a list that are worth looking at again, among the first `length`. @local */
interface ImageRules {
  rules: Set<CSSRule>;
  length: number;
  /** While this is in its place, the list has only been added to. */
  last?: CSSRule | undefined;
}

const imageRules = new WeakMap<CSSRuleList, ImageRules>();

export function forgetRules(list: CSSRuleList): void {
  imageRules.delete(list);
}

/** For a rule that a script has reached for, and so may edit at any time. */
export function noteRule(rule: CSSRule): void {
  const parent = (rule.parentRule || rule.parentStyleSheet) as CSSStyleSheet | null;
  if (parent) imageRules.get(parent.cssRules)?.rules.add(rule);
}

/** Calls `visit` for each such rule. It yields often, so that a huge sheet causes no long task. */
export function* visitRules(root: Root, visit: (rule: CSSStyleRule) => void): Generator<void> {
  function* inList(list: CSSRuleList | undefined): Generator<void> {
    if (!list) return;
    let known = imageRules.get(list);
    if (!known || list[known.length - 1] !== known.last) {
      known = { rules: new Set(), length: 0 };
      imageRules.set(list, known);
    }
    while (known.length < list.length) {
      const rule = (known.last = list[known.length++]!);
      if (mayNameImage(rule)) known.rules.add(rule);
      yield;
    }
    for (const rule of known.rules) {
      // It has been deleted.
      if (!rule.parentStyleSheet) continue;
      if ('style' in rule) visit(rule as CSSStyleRule);
      const { styleSheet, cssRules } = rule as Partial<CSSImportRule & CSSGroupingRule>;
      yield* inList(styleSheet ? rulesOf(styleSheet) : cssRules);
    }
  }
  const adopted = natively(() => root.adoptedStyleSheets) || [];
  for (const sheet of [...Array.from(root.styleSheets || []), ...adopted]) {
    yield* inList(rulesOf(sheet));
  }
}

function rulesOf(sheet: CSSStyleSheet): CSSRuleList | undefined {
  try {
    return sheet.cssRules;
  } catch {
    // It comes from another origin without CORS, or has not loaded yet.
    return undefined;
  }
}

/** A rule that holds others may hold thousands, so those are looked at one by one. */
function mayNameImage(rule: CSSRule): boolean {
  return natively(() => {
    const { styleSheet, cssRules, style } = rule as Partial<CSSImportRule & CSSStyleRule>;
    if (styleSheet !== undefined || (style ? cssRules?.length : cssRules)) return true;
    return NAMES_IMAGE.test(style?.cssText || '') && !rule.cssText.startsWith('@font-face');
  });
}
