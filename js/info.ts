/** What a file's metadata says about the image that `decode` gives by default. */
export interface AvifInfo {
  /** The size on screen: after crop and rotation. */
  width: number;
  height: number;
  depth: number;
  chroma: '400' | '420' | '422' | '444';
  hasAlpha: boolean;
  frameCount: number;
  /** Plays after the first; may be `Infinity`. */
  repetitionCount: number;
  /** Milliseconds in one pass; 0 for a still. */
  duration: number;
  /** Milliseconds in all passes; may be `Infinity`, and may end within a pass. */
  playDuration: number;
  /** Present when the frames are a collection with no timing. `render` shows the first. */
  gallery?: true;
  layerCount: number;
  /** Present when the image is a grid. All four are as displayed, after any rotation. */
  grid?: { columns: number; rows: number; cellWidth: number; cellHeight: number };
  /** The `codecs` parameter of the media type. */
  codecs?: string;
  /** The first three are CICP code points (ITU-T H.273). */
  color: {
    primaries: number;
    transfer: number;
    matrix: number;
    fullRange: boolean;
    hasIcc: boolean;
  };
  hdr: HdrInfo;
  /** `item` is the id of the map image. Headrooms are in stops. */
  gainMap?: { item: number; baseHeadroom: number; alternateHeadroom: number };
  pixelAspectRatio?: [horizontal: number, vertical: number];
  primaryItem?: number;
  items: ItemInfo[];
  tracks: TrackInfo[];
  /** Item ids. */
  stereoPairs: { left: number; right: number }[];
}

export interface ItemInfo {
  id: number;
  /** The four-character item type, such as `av01` or `grid`. */
  type: string;
  name: string;
  role:
    | 'primary'
    | 'image'
    | 'alternative'
    | 'thumbnail'
    | 'alpha'
    | 'depth'
    | 'auxiliary'
    | 'gainMap'
    | 'input'
    | 'metadata';
  hidden: boolean;
  width?: number;
  height?: number;
  /** The id of the item that this one belongs to. */
  of?: number;
  auxiliaryType?: string;
}

export interface TrackInfo {
  id: number;
  role: 'primary' | 'image' | 'thumbnail' | 'alpha' | 'depth' | 'auxiliary';
  width: number;
  height: number;
  frameCount: number;
}

type Chromaticity = [x: number, y: number];
type Primaries = [red: Chromaticity, green: Chromaticity, blue: Chromaticity];

export interface HdrInfo {
  contentLight?: { maxCll: number; maxPall: number };
  masteringDisplay?: {
    primaries: Primaries;
    whitePoint: Chromaticity;
    maxLuminance: number;
    minLuminance: number;
  };
  ambient?: { illuminance: number; x: number; y: number };
  contentVolume?: {
    primaries?: Primaries;
    minLuminance?: number;
    maxLuminance?: number;
    averageLuminance?: number;
  };
  referenceViewing?: {
    surroundLuminance: number;
    surround: Chromaticity;
    peripheryLuminance: number;
    periphery: Chromaticity;
  };
  diffuseWhite?: number;
}
