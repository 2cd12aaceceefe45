// Finds the file that each `url()` in a page's styles stands for, if some element shows it.
//
// The browser does not say which declaration a computed value came from, nor what a sheet's base
// is. So a `url()` is paired with a computed URL that it can mean, on an element that it can reach.

import { attempt, findAll, windowOf, type Root } from '../dom.js';
import type { Page } from '../editor.js';
import { filesShownBy } from './computed.js';
import { timingOf } from '../requests.js';
import { natively } from '../wrap.js';
import { isPathRelative, mayMean, NAMES_IMAGE, resolveSpelling, spellingsIn } from './css-urls.js';
import { ownText, PINNED } from './edits.js';
import { styleOf, type Owner } from './slots.js';
import { visitRules } from './stylesheets.js';
import type { Tracker, Use } from './tracker.js';
import { heirsOf, usersOfElement, usersOfRule, type Users } from './users.js';

/** A `url()` whose file is not known yet. @local */
interface Question {
  owner: Owner;
  spelling: string;
  /** What it means unless its sheet was redirected, or the page's address has changed, or the like. */
  likelyUrl: string;
  /** Whether an element that shows that file settles the question. */
  mayBeSure: boolean;
  users: Users;
  /** The custom property that it is in, if any. */
  variable: string | undefined;
  top: Element;
}

const CUSTOM_PROPERTY = /--[\w-]+:(?:"[^"]*"|\([^()]*\)|[^;])*/g;

const foldersIn = ({ spelling }: Question): number => spelling.split('/').length;

/** One look at a page. Its generators yield often, so that the caller can pause. @local */
export class Survey {
  /** Whether some `url()` is shown by nothing so far. */
  hasUnused = false;
  private readonly questions: Question[] = [];
  /** The styles that take an image from a custom property. */
  private readonly readers: [text: string, usersOf: () => Users][] = [];
  private readonly readersByVariable = new Map<string, Set<Element>>();
  private readonly answers = new Map<string, Map<Element, string[]>>();

  constructor(
    private readonly page: Page,
    private readonly tracker: Tracker,
  ) {}

  *ofRoots(roots: Root[]): Generator<void> {
    const rules = new Set<Owner>();
    for (const root of roots) {
      yield* visitRules(root, (rule) => {
        rules.add(rule);
        attempt(() => this.addRule(rule, root));
      });
      for (const element of findAll(root, '[style]')) yield attempt(() => this.addElement(element));
    }
    this.tracker.keepRules(rules);
    yield* this.answer();
  }

  *ofElement(element: Element): Generator<void> {
    this.addElement(element);
    // The rest can wait for the next look at the page.
    const near = this.questions.splice(0).filter(({ users }) => users.areReached);
    for (const question of near) yield* this.find(question, true);
  }

  private addElement(element: Element): void {
    const text = natively(() => element.getAttribute('style')) ?? '';
    if (!NAMES_IMAGE.test(text) && !this.tracker.has(element)) return;
    this.add(element, element.baseURI, element, () => usersOfElement(element));
  }

  private addRule(rule: CSSStyleRule, root: Root): void {
    const top = (root as Partial<ShadowRoot>).host ?? (root as Document).documentElement;
    const base = rule.parentStyleSheet?.href ?? root.baseURI;
    // Declarations that follow a nested rule belong to the rule around them.
    const selecting = 'keyText' in rule || rule.selectorText ? rule : rule.parentRule;
    const usersOf = () => usersOfRule(selecting as CSSStyleRule, root, this.page);
    this.add(rule, base, top, usersOf);
  }

  private add(owner: Owner, base: string, top: Element, usersOf: () => Users): void {
    const style = styleOf(owner);
    const actual = natively(() => style?.cssText) ?? '';
    this.tracker.keepSpellings(owner, spellingsIn(ownText(actual, style)));
    if (actual.includes('var(')) this.readers.push([actual, usersOf]);
    const custom: string[] = actual.match(CUSTOM_PROPERTY) ?? [];
    for (const written of new Set(spellingsIn(actual))) {
      const spelling = ownText(written, style);
      const isPicture = spelling !== written && !written.endsWith(PINNED);
      // If one that had a picture goes on, the page has written it again, perhaps at a new address.
      if (isPicture || this.tracker.isWaiting(owner, spelling)) continue;
      const variable = custom.find((text) => spellingsIn(text).includes(written))?.split(':')[0];
      const users = variable ? heirsOf(usersOf(), this.page) : usersOf();
      const likelyUrl = resolveSpelling(written, base);
      // Only a rule has a sheet, which may have been redirected.
      const isBaseKnown = owner === top || !timingOf(windowOf(top)!, base)?.redirectEnd;
      const mayBeSure = (users.areReached && isBaseKnown) || !isPathRelative(spelling);
      this.questions.push({ owner, spelling, likelyUrl, mayBeSure, users, variable, top });
    }
  }

  /**
   * The sure pairs come first, and then those on an element whose style reads the custom property. Of
   * the rest, `img/a.avif` goes before `a.avif`, which can mean the same file and more. Then the later
   * declaration is likelier to have won.
   */
  private *answer(): Generator<void> {
    const open: Question[] = [];
    for (const question of this.questions) {
      if (!question.mayBeSure || !(yield* this.find(question, true))) open.push(question);
    }
    const rest: Question[] = [];
    for (const question of open.reverse().sort((a, b) => foldersIn(b) - foldersIn(a))) {
      const among = question.variable && this.readersOf(question.variable);
      if (!among || !(yield* this.find(question, false, among))) rest.push(question);
    }
    for (const question of rest) {
      if (yield* this.find(question, false)) continue;
      const { owner, spelling, likelyUrl: url, users, top: element } = question;
      if (users.mayBeHidden && this.page.requested.has(url) && !this.page.isExempt(element)) {
        this.tracker.track(owner, spelling, { url, element, isSure: false, users });
      } else this.hasUnused = true;
    }
  }

  private readersOf(variable: string): Set<Element> {
    let found = this.readersByVariable.get(variable);
    if (found) return found;
    this.readersByVariable.set(variable, (found = new Set()));
    const reading = new RegExp(`var\\(\\s*${variable}\\s*[,)]`);
    for (const [text, usersOf] of this.readers) {
      if (reading.test(text)) for (const element of usersOf().elements()) found.add(element);
    }
    return found;
  }

  private *find(
    question: Question,
    isSure: boolean,
    among?: Set<Element>,
  ): Generator<void, boolean> {
    const { owner, spelling, likelyUrl, users } = question;
    for (const element of users.elements()) {
      if (among?.has(element) === false) continue;
      let use: Use | undefined;
      yield attempt(() => {
        const files = users.pseudos
          .reduce<string[]>((all, pseudo) => all.concat(this.filesOf(element, pseudo)), [])
          .filter(
            (url) => isSure || (mayMean(spelling, url) && !this.tracker.isClaimed(url, element)),
          );
        const url = files.includes(likelyUrl) ? likelyUrl : !isSure && files[0];
        if (!url || this.page.isExempt(element)) return;
        this.tracker.track(owner, spelling, (use = { url, element, isSure, users }));
        // If it has its picture at once, the answers so far are out of date.
        if (!this.tracker.isWaiting(owner, spelling)) this.answers.clear();
      });
      if (use) return true;
    }
    return false;
  }

  private filesOf(element: Element, pseudo: string): string[] {
    const known = this.answers.get(pseudo) ?? new Map<Element, string[]>();
    const files = known.get(element) ?? filesShownBy(element, pseudo, this.page.requested);
    this.answers.set(pseudo, known.set(element, files));
    return files;
  }
}
