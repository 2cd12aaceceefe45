//! Whole decodes. A file that arrives in random pieces or is shared with helpers, and whose picture
//! leaves in regions, must end as it does when given and taken at once.

#![no_main]

use avifill::{Code, ColorSpace, File, PixelFormat, Request, Span, TaskKind};
use std::hash::{DefaultHasher, Hasher};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut hasher = DefaultHasher::new();
    hasher.write(bytes);
    let mut below = |count: usize| {
        hasher.write_u8(0);
        hasher.finish() as usize % count
    };
    let mut request = Request { is_in_one_piece: true, ..Request::default() };
    request.kind =
        [TaskKind::Picture, TaskKind::Frames, TaskKind::Refinements, TaskKind::LatestRefinements]
            [below(4)];
    request.format =
        [PixelFormat::Rgba8, PixelFormat::Rgba16, PixelFormat::RgbaFloat].get(below(4)).copied();
    request.color_space = [ColorSpace::Srgb, ColorSpace::DisplayP3, ColorSpace::Source][below(3)];
    request.headroom = below(3) as f32;
    request.layer = Some(below(16) as u32).filter(|&layer| layer < 2);
    request.frame = Some(below(32) as u32).filter(|&frame| frame < 4);
    request.size_hint = Some((below(256) as u32, 1)).filter(|hint| hint.0 < 40);

    let at_once = avifill_fuzz::run_whole(bytes, request);
    request.is_in_one_piece = false;
    let otherwise = if below(3) == 0 {
        avifill_fuzz::run_with_helpers(bytes, request, &mut below)
    } else {
        let supply = |file: &mut File, Span { start, .. }| {
            if start >= bytes.len() as u64 {
                return file.set_length(bytes.len() as u64);
            }
            let (start, end) =
                ((start as usize).saturating_sub(below(4)), start as usize + 1 + below(300));
            file.supply(start as u64, bytes[start..end.min(bytes.len())].to_vec());
        };
        avifill_fuzz::run(&mut avifill_fuzz::new_file(), request, None, supply)
    };
    // Which fault shows first may depend on when the length became known.
    match (at_once, otherwise) {
        ((_, Some(_)), (_, Some(_)))
        | ((_, Some(Code::Limit)), _)
        | (_, (_, Some(Code::Limit))) => {}
        _ => assert_eq!(at_once, otherwise),
    }
});
