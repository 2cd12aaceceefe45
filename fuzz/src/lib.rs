//! What the fuzz targets share: driving a task to its end, and wrapping bytes in a sound file.

use avifill::{Code, File, Limits, Region, Request, Span, Step, Task};
use std::hash::{DefaultHasher, Hasher};

/// Small pictures keep the runs short.
pub fn new_file() -> File {
    File::new(Limits { max_pixels: 1 << 16, max_bytes: 1 << 20, ..Limits::default() })
}

fn whole(bytes: &[u8]) -> File {
    let mut file = new_file();
    file.supply(0, bytes.to_vec());
    file.set_length(bytes.len() as u64);
    file
}

/// Gives a hash of the last result, and the error if there is one. `supply` answers each need.
pub fn run(
    file: &mut File,
    request: Request,
    mut supply: impl FnMut(&mut File, Span),
) -> (u64, Option<Code>) {
    let (mut task, mut last, mut work) = (Task::new(request), 0, 0);
    let mut pixels = Vec::new();
    // A sequence can have millions of frames.
    while work < 64 {
        match task.step(file) {
            Ok(Step::Need(need)) => {
                assert!(need.first.start < need.first.end && !need.expected.is_empty());
                supply(file, need.first);
            }
            Ok(Step::Region(region)) => draw(region, &mut pixels),
            Ok(Step::Picture(picture)) => {
                picture.last_region.into_iter().for_each(|region| draw(region, &mut pixels));
                (last, work) = (hash([&pixels[..]]), work + 1);
            }
            Ok(Step::Planes(planes)) => {
                let planes = planes.planes.iter().flatten();
                let rows = planes.flat_map(|plane| (0..plane.height).map(|y| plane.row(y)));
                (last, work) = (hash(rows), work + 1);
            }
            Ok(Step::IccProfile(_)) => task.add_icc_lut(&[]),
            Ok(Step::Done) => return (last, None),
            Ok(_) => work += 1,
            Err(error) => return (last, Some(error.code())),
        }
    }
    (0, Some(Code::Limit))
}

fn hash<'a>(pieces: impl IntoIterator<Item = &'a [u8]>) -> u64 {
    let mut hasher = DefaultHasher::new();
    pieces.into_iter().for_each(|piece| hasher.write(piece));
    hasher.finish()
}

fn draw(mut region: Region, pixels: &mut Vec<u8>) {
    let row_bytes = region.row_bytes();
    let pixel_bytes = row_bytes / region.size().0 as usize;
    let stride = region.picture_size.0 as usize * pixel_bytes;
    pixels.resize(stride * region.picture_size.1 as usize, 0);
    let mut start = region.corner.1 as usize * stride + region.corner.0 as usize * pixel_bytes;
    while let strip @ [_, ..] = region.next_strip() {
        for row in strip.chunks(row_bytes) {
            pixels[start..][..row_bytes].copy_from_slice(row);
            start += stride;
        }
    }
}

pub fn run_whole(bytes: &[u8], request: Request) -> (u64, Option<Code>) {
    run(&mut whole(bytes), request, |_, span| panic!("{span:?} is needed of a whole file"))
}

/// A seed file whose last item runs to the end of the file, with other bytes for that item.
pub fn with_tail(template: &str, tail: &[u8]) -> Vec<u8> {
    let path = format!("{}/corpus/templates/{template}", env!("CARGO_MANIFEST_DIR"));
    [&std::fs::read(path).expect("scripts/fuzz.mjs writes the templates"), tail].concat()
}
