// A small AV1 stream of three spatial layers: half size, then two qualities at full size.

import { encodeLayers } from '../../scripts/samples/encode.mjs';
import { seeded } from './av1.mjs';
import { a1lx, box, bytes, lsel, u8 } from './boxes.mjs';
import { image } from './files.mjs';

export function encodeLayered(
  specs = [{ divisor: 2, quantizer: 50 }, { quantizer: 45 }, { quantizer: 20 }],
) {
  const [width, height, random] = [64, 64, seeded(7)];
  const data = Uint8ClampedArray.from({ length: 4 * width * height }, (_, index) =>
    index % 4 === 3 ? 255 : (index >> 6) + 40 * random(),
  );
  const layers = encodeLayers({ width, height, data }, specs, 6);
  return {
    width,
    height,
    depth: 8,
    chroma: '420',
    full: true,
    av1C: box('av1C', u8(0x81, 0, 0x0c, 0)),
    layers,
    data: bytes(layers),
  };
}

export function layeredImage(
  id,
  coded,
  {
    sizes = coded.layers.slice(0, -1).map((layer) => layer.length),
    layer = 0xffff,
    properties = [],
    ...rest
  } = {},
) {
  return image(id, coded, {
    properties: [sizes && a1lx(...sizes), layer !== null && lsel(layer), ...properties].filter(
      Boolean,
    ),
    ...rest,
  });
}
