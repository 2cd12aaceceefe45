// Whole AVIF files from a description of their items and tracks. Left alone, they break no rule.

import {
  ALPHA,
  Box,
  Chunk,
  auxC,
  box,
  bytes,
  essential,
  fullBox,
  hdlr,
  ispe,
  nclx,
  pixi,
  serialise,
  u16,
  u32,
  u64,
  u8,
} from './boxes.mjs';

const depthsOf = ({ depth, chroma }) => Array(chroma === '400' ? 1 : 3).fill(depth);
export const RGB = nclx(1, 13, 0);

/**
 * An item is `{ id, type, data, properties, references: { dimg: [ids] }, hidden }`. In place of
 * `data` it may have `extents`, a list of chunks or `[start, length]`, and a construction `method`.
 * `colr: null` leaves the colour box out.
 */
export function image(
  id,
  coded,
  { colr = nclx(1, 13, coded.chroma === '444' ? 0 : 6, coded.full), properties = [], ...rest } = {},
) {
  const described = [
    essential(coded.av1C),
    ispe(coded.width, coded.height),
    pixi(...depthsOf(coded)),
    colr,
  ];
  return {
    id,
    type: 'av01',
    data: coded.data,
    properties: [...described.filter(Boolean), ...properties],
    ...rest,
  };
}

export function auxiliary(id, coded, master, { urn = ALPHA, properties = [], ...rest } = {}) {
  return image(id, coded, {
    colr: null,
    properties: [auxC(urn), ...properties],
    references: { auxl: [master] },
    ...rest,
  });
}

export function derived(
  id,
  type,
  [width, height],
  inputs,
  data,
  { depths = [8, 8, 8], properties = [], references, ...rest } = {},
) {
  return {
    id,
    type,
    data,
    properties: [ispe(width, height), pixi(...depths), ...properties],
    references: { dimg: inputs, ...references },
    ...rest,
  };
}

export const without = (item, type) => ({
  ...item,
  properties: item.properties.filter((property) => property.type !== type),
});

export const grid = (id, [columns, rows], size, cells, options) =>
  derived(id, 'grid', size, cells, bytes(u8(0, 1, rows - 1, columns - 1), u32(...size)), options);

/** `placed` holds the id, x and y of each input. */
export const overlay = (id, size, fill, placed, options) =>
  derived(
    id,
    'iovl',
    size,
    placed.map(([input]) => input),
    bytes(
      u8(0, 1),
      u16(...fill),
      u32(...size),
      placed.map(([, x, y]) => u32(x, y)),
    ),
    options,
  );

export const identity = (id, size, input, options) =>
  derived(id, 'iden', size, [input], undefined, options);

/** A token is its code, or a BigInt for a constant. */
export function sampleTransform(id, size, inputs, bits, tokens, options) {
  const constant = { 8: u8, 16: u16, 32: u32, 64: u64 }[bits];
  const program = tokens.map((token) =>
    typeof token === 'bigint' ? bytes(u8(0), constant(token)) : u8(token),
  );
  return derived(
    id,
    'sato',
    size,
    inputs,
    bytes(u8(Math.log2(bits / 8), tokens.length), program),
    options,
  );
}

export function toneMap(
  id,
  size,
  inputs,
  { base = 0, alternate = 2, min = 0, max = 2, gamma = 1, offset = 0, flags = 0x40 } = {},
  options,
) {
  const fractions = [base, alternate, min, max, gamma, offset, offset].map((value) =>
    u32(Math.round(value * 1024), 1024),
  );
  return derived(id, 'tmap', size, inputs, bytes(u8(0), u16(0, 0), u8(flags), fractions), options);
}

export const TIFF = bytes('MM\0*', u32(8), u16(1, 0x112, 3), u32(1), u16(1, 0), u32(0));
export const exif = (id, master, tiff = TIFF) => ({
  id,
  type: 'Exif',
  data: bytes(u32(0), tiff),
  references: master && { cdsc: [master] },
});
export const xmp = (id, master, text) => ({
  id,
  type: 'mime',
  contentType: 'application/rdf+xml',
  data: Buffer.from(text),
  references: master && { cdsc: [master] },
});

/**
 * The `meta` box; the chunks that belong in `mdat` are added to `media`. libavif 0.11 reads an
 * `iloc` only if it is not `indexed`.
 */
function meta({ items, primary, groups = [], idat, handler = 'pict', indexed = true }, media) {
  const isWide = items.some(({ id }) => id > 0xffff);
  const [id, version] = isWide ? [u32, 1] : [u16, 0];
  const located = items
    .filter((item) => item.data || item.extents)
    .map((item) => {
      const extents = item.extents ?? [new Chunk(item.data)];
      for (const extent of extents) if (extent instanceof Chunk) media.add(extent);
      const entry = (extent) =>
        (extent instanceof Chunk
          ? u32(1, extent.position, extent.data.length)
          : u32(extent[2] ?? 1, extent[0], extent[1])
        ).subarray(indexed ? 0 : 4);
      return () =>
        bytes(
          id(item.id),
          u16(item.method ?? 0, item.dataReference ?? 0, extents.length),
          extents.map(entry),
        );
    });
  const infos = items.map((item) =>
    fullBox(
      'infe',
      2 + version,
      item.hidden ? 1 : 0,
      id(item.id),
      u16(item.protection ?? 0),
      item.type,
      `${item.name ?? ''}\0`,
      item.contentType && `${item.contentType}\0${item.encoding ?? ''}\0`,
    ),
  );
  const references = items.flatMap((item) =>
    Object.entries(item.references ?? {}).map(([type, targets]) =>
      box(
        type,
        id(item.id),
        u16(targets.length),
        targets.map((target) => id(target)),
      ),
    ),
  );

  const properties = new Map();
  const described = items.filter((item) => item.properties).sort((a, b) => a.id - b.id);
  const indexes = described.map((item) =>
    item.properties.map((property) => {
      const key = serialise(property).toString('latin1');
      if (!properties.has(key)) properties.set(key, { property, index: properties.size + 1 });
      return properties.get(key).index;
    }),
  );
  const hasMany = properties.size > 127;
  const associations = described.map((item, at) => [
    id(item.id),
    u8(item.properties.length),
    item.properties.map((property, place) =>
      (hasMany ? u16 : u8)(
        indexes[at][place] + (property.essential ? (hasMany ? 0x8000 : 0x80) : 0),
      ),
    ),
  ]);

  return fullBox(
    'meta',
    0,
    0,
    hdlr(handler),
    primary !== null && fullBox('pitm', version, 0, id(primary ?? items[0].id)),
    fullBox('iloc', 1 + version, 0, u8(0x44, indexed ? 4 : 0), id(located.length), located),
    fullBox('iinf', version, 0, id(items.length), infos),
    references.length > 0 && fullBox('iref', version, 0, references),
    box(
      'iprp',
      box(
        'ipco',
        [...properties.values()].map(({ property }) => property),
      ),
      fullBox('ipma', version, hasMany ? 1 : 0, u32(described.length), associations),
    ),
    groups.length > 0 &&
      box(
        'grpl',
        groups.map(([type, group, ...members]) =>
          fullBox(type, 0, 0, u32(group, members.length, ...members)),
        ),
      ),
    idat && box('idat', idat),
  );
}

export const UPRIGHT = [0x10000, 0, 0, 0, 0x10000, 0, 0, 0, 0x40000000];
export const table = (type, ...rows) =>
  fullBox(
    type,
    0,
    0,
    u32(rows.length),
    rows.map((row) => u32(...[row].flat())),
  );

/**
 * A track of `coded`. `edits` hold a duration, a media time and perhaps a rate; `extra` boxes go
 * into the sample table. With `fragments`, the sizes of each, the tables stay empty.
 */
export function track(id, coded, options = {}) {
  const {
    samples = coded.samples,
    timescale = 1000,
    urn,
    colr = urn ? null : nclx(1, 13, 0, coded.full),
  } = options;
  const durations = options.durations ?? samples.map(() => 100);
  const chunks = samples.map((data) => new Chunk(data));
  const entry = [
    coded.av1C,
    colr,
    urn ? fullBox('auxi', 0, 0, `${urn}\0`) : fullBox('ccst', 0, 0, u32(0x7c000000)),
    options.properties,
  ];
  const duration = Math.round((1000 * durations.reduce((sum, each) => sum + each, 0)) / timescale);
  return {
    id,
    coded,
    chunks,
    entry,
    timescale,
    durations,
    duration,
    handler: urn ? 'auxv' : 'pict',
    flags: urn ? 1 : 3,
    matrix: UPRIGHT,
    sync: [1],
    ...options,
  };
}

function trak(track, media) {
  const { id, coded, timescale, edits, fragments } = track;
  const [chunks, durations] = fragments ? [[], []] : [track.chunks, track.durations];
  chunks.forEach((chunk) => media.add(chunk));
  const entry = box(
    track.type ?? 'av01',
    u32(0),
    u16(0, 1),
    Buffer.alloc(16),
    u16(coded.width, coded.height),
    u32(0x480000, 0x480000, 0),
    u16(1),
    '\nAOM Coding',
    Buffer.alloc(21),
    u16(24, -1),
    track.entry,
  );
  const stbl = box(
    'stbl',
    fullBox('stsd', 0, 0, u32(1), entry),
    table('stts', ...durations.map((duration) => [1, duration])),
    table('stsc', ...(fragments ? [] : [[1, 1, 1]])),
    fullBox(
      'stsz',
      0,
      0,
      u32(0, chunks.length),
      chunks.map(({ data }) => u32(data.length)),
    ),
    fullBox('stco', 0, 0, u32(chunks.length), () =>
      bytes(chunks.map(({ position }) => u32(position))),
    ),
    track.sync && !fragments && table('stss', ...track.sync),
    track.extra,
  );
  return box(
    'trak',
    fullBox(
      'tkhd',
      0,
      track.flags,
      u32(0, 0, id, 0, track.duration, 0, 0),
      u16(0, track.group ?? 0, 0, 0),
      u32(...track.matrix, coded.width << 16, coded.height << 16),
    ),
    track.references &&
      box(
        'tref',
        Object.entries(track.references).map(([type, ids]) => box(type, u32(...ids))),
      ),
    edits &&
      box(
        'edts',
        fullBox(
          'elst',
          0,
          track.repeats ? 1 : 0,
          u32(edits.length),
          edits.map(([length, time, rate = 1]) => u32(length, time, rate * 0x10000)),
        ),
      ),
    box(
      'mdia',
      fullBox('mdhd', 0, 0, u32(0, 0, timescale, 0), u16(0x55c4, 0)),
      hdlr(track.handler),
      box('minf', box('dinf', fullBox('dref', 0, 0, u32(1), fullBox('url ', 0, 1))), stbl),
    ),
    track.items && meta({ items: track.items, primary: null, handler: 'meta' }, media),
  );
}

function fragmentsOf({ id, chunks, durations, fragments = [], sync }) {
  let first = 0;
  return fragments.flatMap((count, number) => {
    const indexes = Array.from({ length: count }, () => first++);
    const start = new Chunk(Buffer.alloc(0));
    const rows = indexes.map((index) =>
      u32(durations[index], chunks[index].data.length, sync.includes(index + 1) ? 0 : 0x10000),
    );
    const run = fullBox(
      'trun',
      0,
      0x701,
      u32(count),
      () => u32(chunks[indexes[0]].position - start.position),
      rows,
    );
    return [
      start,
      box(
        'moof',
        fullBox('mfhd', 0, 0, u32(number + 1)),
        box('traf', fullBox('tfhd', 0, 0x20000, u32(id)), run),
      ),
      box(
        'mdat',
        indexes.map((index) => chunks[index]),
      ),
    ];
  });
}

/** `edit` may change the tree of boxes before it is written. */
export function avif({
  items,
  tracks,
  major = tracks ? 'avis' : 'avif',
  brands = [],
  edit,
  ...rest
}) {
  const media = new Set();
  const implied = [
    items && 'avifmif1',
    tracks && 'avismsf1iso8',
    'miaf',
    items?.some(({ type }) => type === 'tmap') && 'tmap',
  ];
  const extension =
    tracks?.some(({ fragments }) => fragments) &&
    box(
      'mvex',
      tracks.map(({ id }) => fullBox('trex', 0, 0, u32(id, 1, 0, 0, 0))),
    );
  const header = fullBox(
    'mvhd',
    0,
    0,
    u32(0, 0, 1000, 0, 0x10000, 0x1000000, 0, 0, ...UPRIGHT),
    Buffer.alloc(24),
    u32(1000),
  );
  const root = new Box('', [
    box('ftyp', major, u32(0), implied, brands),
    items && meta({ items, ...rest }, media),
    tracks &&
      box(
        'moov',
        header,
        tracks.map((each) => trak(each, media)),
        extension,
      ),
    box('mdat', [...media]),
    tracks?.map(fragmentsOf),
  ]);
  edit?.(root);
  return serialise(...root.parts);
}
