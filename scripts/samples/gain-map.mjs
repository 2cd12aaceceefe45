// A scene with a gain map that lifts its highlights by up to two and a half stops.

import { join } from 'node:path';
import { ROOT } from '../setup.mjs';
import { encodeLayers } from './encode.mjs';
import { paint } from './raster.mjs';

// The tests' file builder is the one that can write a `tmap`. It has no types.
const { box, clli, nclx, u8 } = await import(join(ROOT, 'tests/support/boxes.mjs'));
const { avif, image, toneMap, xmp } = await import(join(ROOT, 'tests/support/files.mjs'));

const XMP = `<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
<rdf:Description xmlns:xmp="http://ns.adobe.com/xap/1.0/" xmp:CreatorTool="avifill" xmp:Label="A drawn lake"/>
</rdf:RDF></x:xmpmeta>`;

/** @param {import('./raster.mjs').Raster} raster */
function encoded(raster) {
  const [data] = encodeLayers(raster, [{ quantizer: 16 }]);
  // In a still's sequence header, the level follows the first five bits.
  const level = ((data[2] & 7) << 2) | (data[3] >> 6);
  return {
    ...raster,
    data,
    depth: 8,
    chroma: '420',
    full: true,
    av1C: box('av1C', u8(0x81, level, 0x0c, 0)),
  };
}

/** @param {import('./raster.mjs').Raster} scene */
export function gainMapFile(scene) {
  const { width, height, data } = scene;
  const map = paint(width / 2, height / 2, (x, y) => {
    const at = 4 * (2 * Math.floor(y) * width + 2 * Math.floor(x));
    return Array(3).fill(255 * ((data[at] + data[at + 1] + data[at + 2]) / 765) ** 2);
  });
  const items = [
    image(1, encoded(scene)),
    image(2, encoded(map), { hidden: true }),
    toneMap(
      3,
      [width, height],
      [1, 2],
      { alternate: 2.5, max: 2.5 },
      { properties: [nclx(1, 16, 6), clli(1150, 200)] },
    ),
    xmp(4, 1, XMP),
  ];
  return avif({ items, groups: [['altr', 5, 3, 1]], brands: 'MA1B' });
}
