// A page that requires Trusted Types lets a script or a worker start only from a URL that a policy
// has approved. Ours approves any, and is given only those of our own files and pictures, and the
// page's own where a picture is taken away.

interface Policy {
  createScriptURL(url: string): string;
}
declare const trustedTypes: { createPolicy(name: string, rules: Policy): Policy };

let policy: Policy | undefined;

export function trustedUrl(url: string): string {
  try {
    policy ||= trustedTypes.createPolicy('avifill', { createScriptURL: (url) => url });
    return policy.createScriptURL(url);
  } catch {
    // The browser has no Trusted Types, or the page allows no policy of this name.
    return url;
  }
}

/** A page may allow a policy's name only once, so a second bundle uses that of the first. */
export function useTrustOf(first: typeof trustedUrl): void {
  policy = { createScriptURL: first };
}
