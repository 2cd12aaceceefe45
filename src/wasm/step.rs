//! What `Task.step` returns. [`decode::Step`] says what each kind means.

use super::bytes::{allocate, copy_out};
use super::info::{Chroma, ContentLight, Info};
use super::record::shapes::*;
use super::region::Region;
use crate::decode;
use crate::error::{Result, require};
use crate::features::{FAST_PATHS, METADATA};
use crate::image::plane::Plane;
use crate::input::Span;
use crate::limits::with_capacity;
use alloc::vec::Vec;
use js_sys::Uint8Array;

tagged_union! {
    fn into_js(decode::Step) -> Step {
        decode::Step::Need(need) => "need" { need: Need = need },
        decode::Step::Busy { available_jobs } => "busy" { availableJobs: number = available_jobs as u32 },
        decode::Step::Paused => "paused" {},
        decode::Step::Shareable { helpers } => "shareable" { helpers: number = helpers },
        decode::Step::Waiting => "waiting" {},
        decode::Step::IccProfile(profile) => "iccProfile" { profile: Uint8Array = copy_out(&profile)? },
        decode::Step::Region(region) => "region" { region: Region = region },
        decode::Step::Picture(picture) => "picture" { frame: FrameInfo = picture.frame, picture: Picture = copy_profile(picture)? },
        decode::Step::Planes(planes) => "planes" { frame: FrameInfo = planes.frame, planes: Planes = copy_planes(planes)? },
        decode::Step::Info(info) => "info" { info: Info = *info },
        decode::Step::Metadata(metadata) => "metadata" { metadata: Metadata = copy_metadata(metadata)? },
        decode::Step::Done => "done" {},
    }
}

/// A result, and its bytes in arrays of JavaScript's. Making those can fail, so it comes first.
type WithArrays<T, const COUNT: usize> = (T, [Option<Uint8Array>; COUNT]);

interfaces! {
    interface Need from (need: decode::Need) {
        first: Pair<number> = range(need.first),
        expected: Array<Pair<number>> = need.expected.into_iter().map(range).collect::<Vec<_>>(),
        opening: boolean = need.is_opening,
        hasPartial: boolean = need.has_partial,
    }

    interface FrameInfo from (frame: decode::FrameInfo) {
        complete: boolean = frame.is_complete,
        layer: number = frame.layer,
        frame: number = frame.frame,
        timestamp: number = frame.timestamp,
        duration: number = frame.duration,
    }

    interface Picture from ((picture, [icc]): WithArrays<decode::Picture, 1>) {
        width: number = picture.size.0,
        height: number = picture.size.1,
        hasAlpha: boolean = picture.has_alpha,
        coverage: number = picture.frame.coverage,
    } optional {
        lastRegion: Region = picture.last_region,
        color: SourceColor = picture.color.filter(|_| METADATA).map(|color| (*color, [icc])),
    }

    interface SourceColor from ((color, [icc]): WithArrays<decode::SourceColor, 1>) {
        primaries: number = color.cicp.primaries,
        transfer: number = color.cicp.transfer,
    } optional {
        contentLight: ContentLight = color.light,
        icc: Uint8Array = icc,
    }

    interface Planes from ((planes, [y, u, v, alpha]): WithArrays<decode::Planes, 4>) {
        width: number = planes.size.0,
        height: number = planes.size.1,
        depth: number = planes.depth,
        chroma: Chroma = planes.chroma,
        y: Uint8Array = y.expect("every image has luma"),
    } optional {
        u: Uint8Array = u,
        v: Uint8Array = v,
        alpha: Uint8Array = alpha,
    }

    interface Metadata from ((metadata, [icc, exif, xmp]): WithArrays<decode::Metadata, 3>) {
        xmpIsDeflated: boolean = metadata.is_xmp_deflated,
    } optional {
        icc: Uint8Array = icc,
        exif: Uint8Array = exif,
        tiffStart: number = metadata.tiff_start,
        xmp: Uint8Array = xmp,
    }
}

/// The end of the file is `Infinity`.
fn range(Span { start, end }: Span) -> [f64; 2] {
    [start as f64, if end == Span::END_OF_FILE { f64::INFINITY } else { end as f64 }]
}

fn copy_profile(picture: decode::Picture) -> Result<WithArrays<decode::Picture, 1>> {
    let icc = picture.color.as_ref().filter(|_| METADATA).and_then(|it| it.icc.as_deref());
    let array = icc.map(copy_out).transpose()?;
    Ok((picture, [array]))
}

fn copy_planes(planes: decode::Planes) -> Result<WithArrays<decode::Planes, 4>> {
    let mut arrays = [const { None }; 4];
    for (array, plane) in arrays.iter_mut().zip(&planes.planes) {
        *array = plane.as_ref().map(copy_plane).transpose()?;
    }
    Ok((planes, arrays))
}

/// Tightly packed.
fn copy_plane(plane: &Plane) -> Result<Uint8Array> {
    const STRIP_BYTES: usize = 1 << 14;
    if let Some(bytes) = plane.contiguous_rows().filter(|_| FAST_PATHS) {
        return copy_out(bytes);
    }
    let row_bytes = plane.row_bytes();
    let array = allocate(row_bytes * plane.height as usize)?;
    // Each call to JavaScript costs as much as copying a few kilobytes, so rows are gathered first.
    let (mut strip, mut start) = (with_capacity((STRIP_BYTES + row_bytes) as u64)?, 0);
    for y in 0..plane.height {
        strip.extend_from_slice(plane.row(y));
        if strip.len() >= STRIP_BYTES || y + 1 == plane.height {
            array.write(&strip, start as f64);
            start += strip.len();
            strip.clear();
        }
    }
    Ok(array.into())
}

fn copy_metadata(metadata: decode::Metadata) -> Result<WithArrays<decode::Metadata, 3>> {
    require(METADATA)?;
    let copy = |bytes: &Option<Vec<u8>>| bytes.as_deref().map(copy_out).transpose();
    let arrays = [copy(&metadata.icc)?, copy(&metadata.exif)?, copy(&metadata.xmp)?];
    Ok((metadata, arrays))
}
