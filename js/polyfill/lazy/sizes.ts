// Works out the width that a `sizes` attribute gives, which no browser tells a script.

/** Up to a comma that is not in parentheses. */
const ENTRY = /(?:[^,(]|\((?:[^()]|\([^()]*\))*\))+/g;
const CONDITION_AND_LENGTH = /^(.*?\)\s*)??([\d.]+[a-z]+|(?:calc|min|max|clamp)\(.*\))$/;
/** What `em` means in a media query, unless the user has changed it. */
const FONT_PIXELS = 16;

/** In CSS pixels. */
export function sourceSize(sizes: string, view: Window): number {
  for (const entry of sizes.match(ENTRY) ?? []) {
    const [, condition, length] = CONDITION_AND_LENGTH.exec(entry.trim()) ?? [];
    if (!length || (condition && !view.matchMedia(condition).matches)) continue;
    const units = { vw: view.innerWidth / 100, vh: view.innerHeight / 100, em: FONT_PIXELS };
    const absolute = length.replace(
      /([\d.]+)r?(vw|vh|em)/g,
      (_, count: string, unit: keyof typeof units) => `${Number(count) * units[unit]}px`,
    );
    try {
      return new DOMMatrix(`translateX(${absolute})`).e;
    } catch {
      // Browsers skip a length that they do not understand.
    }
  }
  return view.innerWidth;
}
