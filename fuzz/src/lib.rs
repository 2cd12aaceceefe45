//! What the fuzz targets share: driving a task to its end, and wrapping bytes in a sound file.

use avifill::{Code, File, Limits, Output, Request, Span, Step, Task};
use std::hash::{DefaultHasher, Hasher};

/// Small pictures keep the runs short.
pub fn new_file() -> File {
    File::new(Limits { max_pixels: 1 << 16, max_bytes: 1 << 20, ..Limits::default() })
}

pub fn whole(bytes: &[u8]) -> File {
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
    let mut patched = Vec::new();
    // A sequence can have millions of frames.
    while work < 64 {
        match task.step(file) {
            Ok(Step::Need(need)) => {
                assert!(need.first.start < need.first.end && !need.plan.is_empty());
                supply(file, need.first);
            }
            Ok(Step::Output(mut output)) => {
                let (mut hasher, bytes) = (DefaultHasher::new(), read_all(&mut output));
                hasher.write(if bytes.is_empty() { &patched } else { &bytes });
                (last, work) = (hasher.finish(), work + 1);
            }
            Ok(Step::Patch(place, mut output)) => {
                patched.resize(place.picture_bytes as usize, 0);
                let starts = (place.offset as usize..).step_by(place.stride as usize);
                for (row, start) in
                    read_all(&mut output).chunks(place.row_bytes as usize).zip(starts)
                {
                    patched[start..][..row.len()].copy_from_slice(row);
                }
            }
            Ok(Step::Profile(_)) => task.add_profile(&[]),
            Ok(Step::Done) => return (last, None),
            Ok(_) => work += 1,
            Err(error) => return (last, Some(error.code())),
        }
    }
    (0, Some(Code::Limit))
}

fn read_all(output: &mut Output) -> Vec<u8> {
    let mut all = Vec::new();
    while let bytes @ [_, ..] = output.read() {
        all.extend_from_slice(bytes);
    }
    all
}

pub fn run_whole(bytes: &[u8], request: Request) -> (u64, Option<Code>) {
    run(&mut whole(bytes), request, |_, span| panic!("{span:?} is needed of a whole file"))
}

/// A seed file whose last item runs to the end of the file, with other bytes for that item.
pub fn with_tail(template: &str, tail: &[u8]) -> Vec<u8> {
    let path = format!("{}/corpus/templates/{template}", env!("CARGO_MANIFEST_DIR"));
    [&std::fs::read(path).expect("scripts/fuzz.mjs writes the templates"), tail].concat()
}
