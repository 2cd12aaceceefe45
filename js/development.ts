// dist/development.js, which the entries import under the export condition `development`.
//
// A dev server may bundle our scripts into a cache, and leave our other files behind. It still
// resolves a URL that starts with a package's name, so one such URL shows where the package is
// served. The same text is also a path from this script to the same file, for tools that read it so.

import { platform } from '#platform';

try {
  const marker = new URL('avifill/marker.txt', import.meta.url);
  // A tool that has moved the marker has moved the other files too, and has told us where.
  if (/^https?:.*\/dist\/avifill\/marker\.txt/.test(marker.href)) {
    platform.locate = (beside) => new URL(beside().pathname.replace(/.*\//, '../'), marker).href;
  }
} catch {
  // The bundle has no URL.
}
