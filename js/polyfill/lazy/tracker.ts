// Keeps a picture in each place that names a file which the browser cannot show, for as long as the
// place and an element that uses it are in the page.

import { ignore } from '../../errors.js';
import { isConnected } from '../dom.js';
import type { Page } from '../editor.js';
import type { Consumer } from './consumer.js';
import { followFile } from './files.js';
import type { Registry } from './registry.js';
import { isElement, rewriteAttribute, rewriteStyle, type Owner } from './slots.js';
import type { Users } from './users.js';

/** A file, and an element that shows it. @local */
export interface Use {
  url: string;
  element: Element;
  /** Whether the place is known to mean this file, and not only able to. */
  isSure: boolean;
  users?: Users;
}

/** @local */
export interface Tracked extends Use {
  picture?: string | undefined;
  /** Whether the picture is an early layer, or only a part. */
  isPartial?: boolean;
  release(): void;
  /** Call when its element has left the page. */
  findOtherUser(): void;
}

/** Stands for an element's own attribute, such as `poster`, among the URLs of its style. */
export const ATTRIBUTE = '';

/** @local */
export class Tracker {
  /** For each element or rule, its files by the spelling of their URLs. */
  private readonly byOwner = new WeakMap<Owner, Map<string, Tracked>>();
  private readonly rules = new Set<Owner>();
  /** For each file, the guesses and the sure places that are still to get its picture. */
  private readonly claims = new Map<string, Set<Tracked>>();

  /** `onChange` is called when other places may now be found to need a picture. */
  constructor(
    private readonly page: Page,
    private readonly registry: Registry,
    private readonly onChange: () => void,
  ) {}

  has(owner: Owner): boolean {
    return this.byOwner.has(owner);
  }

  get(owner: Owner, spelling: string): Tracked | undefined {
    return this.byOwner.get(owner)?.get(spelling);
  }

  /** Whether a place's file is known, but has no picture: not yet, or since it needs or has none. */
  isWaiting(owner: Owner, spelling: string): boolean {
    const tracked = this.get(owner, spelling);
    return !!tracked && !tracked.picture;
  }

  /** Whether a place that is waiting for a file explains why an element shows it. */
  isClaimed(url: string, element: Element): boolean {
    return [...(this.claims.get(url) ?? [])].some((one) => one.isSure || one.element === element);
  }

  /** Lets go of the files that a style no longer names. */
  keepSpellings(owner: Owner, spellings: string[]): void {
    for (const [spelling, tracked] of this.byOwner.get(owner) ?? []) {
      if (spelling !== ATTRIBUTE && !spellings.includes(spelling)) tracked.release();
    }
  }

  /** Lets go of the files of the rules that have left the page. */
  keepRules(present: Set<Owner>): void {
    for (const rule of this.rules) if (!present.has(rule)) this.keepSpellings(rule, []);
  }

  track(owner: Owner, spelling: string, use: Use): void {
    const { url, element, users } = use;
    const files = this.byOwner.get(owner) ?? new Map<string, Tracked>();
    const rewrite = () =>
      spelling === ATTRIBUTE
        ? rewriteAttribute(element, files.get(spelling) ?? tracked)
        : rewriteStyle(owner, consumer.element, files);
    const show = (picture?: string) => {
      if (!picture && !tracked.picture) return;
      tracked.picture = picture;
      rewrite();
    };
    const unclaim = () => {
      const claims = this.claims.get(url);
      if (claims?.delete(tracked) && claims.size === 0) this.claims.delete(url);
    };
    let leave: () => void = ignore;
    const tracked: Tracked = Object.assign(use, {
      release: () => {
        leave();
        unclaim();
        files.delete(spelling);
        if (files.size === 0) this.rules.delete(owner);
        show();
      },
      findOtherUser: () => {
        const [other] = users?.elements() ?? [];
        if (other && isConnected(other)) return void (consumer.element = tracked.element = other);
        tracked.release();
        this.onChange();
      },
    });
    const consumer: Consumer = {
      element,
      inStyleRule: owner !== element,
      show: ({ picture, complete }) => {
        if (!tracked.picture) this.onChange();
        unclaim();
        tracked.isPartial = !complete;
        show(picture);
      },
      fail: (keepPicture, warn) => {
        if (keepPicture) return;
        leave();
        show();
        // A server may give the browser another format than it gave us.
        if (warn)
          void this.page.loadsNatively(url, element.ownerDocument).then((works) => works || warn());
      },
      dismiss: (forGood) => (forGood ? tracked.release() : tracked.findOtherUser()),
    };

    const known = files.get(spelling);
    // The page has written the same value over ours.
    if (known?.url === url) return known.picture ? rewrite() : undefined;
    known?.release();
    this.byOwner.set(owner, files.set(spelling, tracked));
    if (!isElement(owner)) this.rules.add(owner);
    if (spelling !== ATTRIBUTE)
      this.claims.set(url, (this.claims.get(url) ?? new Set<Tracked>()).add(tracked));
    leave = followFile(url, consumer, this.page, this.registry);
  }

  /** A file that needs no picture has no consumer to tell us that its element has gone. */
  releaseOrphans(): void {
    for (const claims of this.claims.values()) {
      for (const tracked of claims) if (!isConnected(tracked.element)) tracked.findOtherUser();
    }
  }
}
