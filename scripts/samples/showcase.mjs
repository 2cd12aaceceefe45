// The inspector's samples that avifenc 0.11 cannot write. They keep every rule that it checks.

import { join } from 'node:path';
import { ROOT } from '../setup.mjs';
import { encodeLayers } from './encode.mjs';
import { paint } from './raster.mjs';

// The tests' file builder has no types, hence the dynamic imports.
const { a1lx, box, clli, lsel, nclx, u8 } = await import(join(ROOT, 'tests/support/boxes.mjs'));
const { avif, image, toneMap, xmp } = await import(join(ROOT, 'tests/support/files.mjs'));

const XMP = `<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
<rdf:Description xmlns:xmp="http://ns.adobe.com/xap/1.0/" xmp:CreatorTool="avifill" xmp:Label="A drawn lake"/>
</rdf:RDF></x:xmpmeta>`;

/** @typedef {import('./raster.mjs').Raster} Raster */
/** @typedef {Parameters<typeof encodeLayers>[1]} Layers */

/** @type {(raster: Raster, specs?: Layers) => { layers: Buffer[] } & Record<string, unknown>} */
function encoded(raster, specs = [{ quantizer: 16 }]) {
  const layers = encodeLayers(raster, specs);
  const data = Buffer.concat(layers);
  // The level starts at bit 5 of a reduced sequence header, and at bit 24 of a full one (AV1 5.5.1).
  const level = data[2] & 8 ? ((data[2] & 7) << 2) | (data[3] >> 6) : data[5] >> 3;
  const av1C = box('av1C', u8(0x81, level, 0x0c, 0));
  return { ...raster, layers, data, depth: 8, chroma: '420', full: true, av1C };
}

/** @type {(scene: Raster, specs: Layers) => Buffer} */
export function layeredSample(scene, specs) {
  const coded = encoded(scene, specs);
  const properties = [a1lx(...coded.layers.slice(0, -1).map(({ length }) => length)), lsel(0xffff)];
  return avif({ items: [image(1, coded, { properties })], brands: 'MA1B' });
}

/**
 * The scene, with a gain map that lifts its highlights by up to two and a half stops.
 * @param {Raster} scene
 */
export function gainMapSample(scene) {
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
