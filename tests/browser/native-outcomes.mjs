// What a browser's own decoder makes of files.

/** Runs in the page. Chromium fires `load` for some files that it then cannot draw. */
async function draw(url, sizes) {
  let rest = await (await fetch(url)).blob();
  const canvas = Object.assign(document.createElement('canvas'), { width: 16, height: 16 });
  const context = canvas.getContext('2d', { willReadFrequently: true });
  const outcomes = [];
  for (const size of sizes) {
    const src = URL.createObjectURL(rest.slice(0, size, 'image/avif'));
    const image = Object.assign(new Image(), { src });
    rest = rest.slice(size);
    context.clearRect(0, 0, 16, 16);
    try {
      if ((await agent.outcome(image)) === 'load') context.drawImage(image, 0, 0, 16, 16);
    } catch {
      // Firefox throws for an image that has turned out to be broken.
    }
    URL.revokeObjectURL(src);
    const { data } = context.getImageData(0, 0, 16, 16);
    outcomes.push({
      isShown: data.some((level) => level > 0),
      size: [image.naturalWidth, image.naturalHeight],
      middle: [...data.subarray(4 * (8 * 16 + 8)).subarray(0, 4)],
    });
  }
  return outcomes;
}

/** For each file: whether anything was drawn, its size, and the colour in its middle. */
export function nativeOutcomes(browser, files) {
  const { url } = browser.server.file(Buffer.concat(files));
  return browser.evaluate(
    draw,
    url,
    files.map(({ length }) => length),
  );
}
