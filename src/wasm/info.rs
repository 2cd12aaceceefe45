//! `AvifFile.info`. Luminances come out in cd/m², and chromaticities as plain x and y.

use super::record::shapes::*;
use crate::boxes::{cicp::Cicp, format, hdr};
use crate::decode::info;
use crate::features::{DERIVED_IMAGES, GROUPS, HDR, SEQUENCES};
use crate::model::roles;
use alloc::vec::Vec;

/// Most luminances are stored in steps of 0.0001 cd/m².
fn luminance(steps: u32) -> f64 {
    f64::from(steps) / 10_000.0
}

/// Most chromaticities are stored in steps of 0.00002.
fn point<T: Into<f64>>(steps: [T; 2]) -> [f64; 2] {
    steps.map(|value| value.into() / 50_000.0)
}

/// `reve` stores chromaticities in steps of 0.0001.
fn viewing_point(light: hdr::Ambient) -> [f64; 2] {
    light.chromaticity.map(|value| f64::from(value) / 10_000.0)
}

/// `cclv` stores luminances in steps of 0.0000001 of the nominal peak.
fn share_of_peak(steps: u32) -> f64 {
    f64::from(steps) / 1e7
}

string_unions! {
    type Chroma from format::Chroma {
        Monochrome = "400",
        Yuv420 = "420",
        Yuv422 = "422",
        Yuv444 = "444",
    }

    type ItemRole from roles::ItemRole {
        Primary = "primary",
        Image = "image",
        Alternative = "alternative",
        Thumbnail = "thumbnail",
        Alpha = "alpha",
        Depth = "depth",
        Auxiliary = "auxiliary",
        GainMap = "gainMap",
        Input = "input",
        Metadata = "metadata",
    }

    type TrackRole from info::TrackRole {
        Primary = "primary",
        Image = "image",
        Thumbnail = "thumbnail",
        Alpha = "alpha",
        Depth = "depth",
        Auxiliary = "auxiliary",
    }
}

interfaces! {
    interface Info from (info: info::Info) {
        width: number = info.size.0,
        height: number = info.size.1,
        depth: number = info.depth,
        chroma: Chroma = info.chroma,
        hasAlpha: boolean = info.has_alpha,
        layerCount: number = info.layer_count,
        frameCount: number = info.timing.frame_count,
        repetitionCount: number = info.timing.repetition_count(),
        duration: number = info.timing.duration,
        playDuration: number = info.timing.play_duration(),
        codecs: string = info.codecs,
        color: Color = (info.cicp, info.has_icc),
        hdr: Hdr = if HDR { info.hdr } else { info::Hdr::default() },
        items: Array<Item> = info.items,
        stereoPairs: Array<StereoPair> = if GROUPS { info.stereo_pairs } else { Vec::new() },
        tracks: Array<Track> = if SEQUENCES { info.tracks } else { Vec::new() },
    } optional {
        gallery: True = info.timing.is_gallery.then_some(True),
        grid: Grid = info.grid.filter(|_| DERIVED_IMAGES).map(|[cells, cell]| (cells, cell)),
        gainMap: GainMap = info.gain_map.filter(|_| DERIVED_IMAGES),
        pixelAspectRatio: Pair<number> = info.pixel_aspect_ratio,
        primaryItem: number = info.primary_item,
    }

    interface Color from ((cicp, has_icc): (Cicp, bool)) {
        primaries: number = cicp.primaries,
        transfer: number = cicp.transfer,
        matrix: number = cicp.matrix,
        fullRange: boolean = cicp.full_range,
        hasIcc: boolean = has_icc,
    }

    interface Grid from ((cells, cell): ((u32, u32), (u32, u32))) {
        columns: number = cells.0,
        rows: number = cells.1,
        cellWidth: number = cell.0,
        cellHeight: number = cell.1,
    }

    interface GainMap from (map: info::GainMapSummary) {
        item: number = map.item,
        baseHeadroom: number = map.base_headroom,
        alternateHeadroom: number = map.alternate_headroom,
    }

    interface Item from (item: roles::ItemSummary) {
        id: number = item.id,
        type: string = item.kind.text(),
        name: string = item.name,
        role: ItemRole = item.role,
        hidden: boolean = item.is_hidden,
    } optional {
        of: number = item.owner,
        auxiliaryType: string = item.auxiliary_type,
        width: number = item.size.map(|size| size.0),
        height: number = item.size.map(|size| size.1),
    }

    interface Track from (track: info::TrackSummary) {
        id: number = track.id,
        role: TrackRole = track.role,
        width: number = track.size.0,
        height: number = track.size.1,
        frameCount: number = track.frame_count,
    }

    interface StereoPair from (pair: info::StereoPair) {
        left: number = pair.left,
        right: number = pair.right,
    }

    interface Hdr from (hdr: info::Hdr) {} optional {
        contentLight: ContentLight = hdr.metadata.content,
        masteringDisplay: MasteringDisplay = hdr.metadata.mastering,
        ambient: Ambient = hdr.ambient,
        contentVolume: ContentVolume = hdr.content_volume,
        referenceViewing: ReferenceViewing = hdr.reference_viewing,
        diffuseWhite: number = hdr.diffuse_white.map(luminance),
    }

    interface ContentLight from (light: hdr::ContentLight) {
        maxCll: number = light.max_content,
        maxPall: number = light.max_average,
    }

    interface MasteringDisplay from (display: hdr::MasteringDisplay) {
        primaries: Triple<Pair<number>> = display.primaries.map(point),
        whitePoint: Pair<number> = point(display.white),
        maxLuminance: number = luminance(display.max_luminance),
        minLuminance: number = luminance(display.min_luminance),
    }

    interface Ambient from (ambient: hdr::Ambient) {
        illuminance: number = luminance(ambient.amount),
        x: number = point(ambient.chromaticity)[0],
        y: number = point(ambient.chromaticity)[1],
    }

    interface ContentVolume from (volume: hdr::ContentVolume) {} optional {
        primaries: Triple<Pair<number>> = volume.primaries.map(|primaries| primaries.map(point)),
        minLuminance: number = volume.luminances[0].map(share_of_peak),
        maxLuminance: number = volume.luminances[1].map(share_of_peak),
        averageLuminance: number = volume.luminances[2].map(share_of_peak),
    }

    interface ReferenceViewing from (viewing: hdr::ReferenceViewing) {
        surroundLuminance: number = luminance(viewing.surround.amount),
        surround: Pair<number> = viewing_point(viewing.surround),
        peripheryLuminance: number = luminance(viewing.periphery.amount),
        periphery: Pair<number> = viewing_point(viewing.periphery),
    }
}
