//! What the fuzz targets share: driving a task to its end, and wrapping bytes in a sound file.

use avifill::{Code, File, Job, Limits, Region, Request, Span, Step, Task};
use std::hash::{DefaultHasher, Hasher};

/// Small pictures keep the runs short.
pub fn new_file() -> File {
    File::new(Limits { max_pixels: 1 << 17, max_bytes: 1 << 20, ..Limits::default() })
}

fn whole(bytes: &[u8]) -> File {
    let mut file = new_file();
    file.supply(0, bytes.to_vec());
    file.set_length(bytes.len() as u64);
    file
}

/// Jobs that other instances would do, and the choices of how many there are and how fast they go.
pub struct Helpers<'a> {
    jobs: Vec<Job>,
    /// Gives a number below its argument.
    below: &'a mut dyn FnMut(usize) -> usize,
}

impl Helpers<'_> {
    fn take_tiles(&mut self, task: &mut Task, file: &File) {
        let count = 1 + (self.below)(3) as u32;
        self.jobs
            .extend((0..count).filter_map(|rank| Job::new(task.take_tiles(file, rank, count)?)));
    }

    fn deliver(&mut self, task: &mut Task) {
        let index = (self.below)(self.jobs.len());
        task.finish_job(self.jobs[index].next_result());
        self.jobs.retain(|job| !job.has_ended());
    }

    fn follow(&mut self, step: &Step, task: &mut Task, file: &File) {
        match step {
            Step::Shareable { .. } => self.take_tiles(task, file),
            Step::Busy { available_jobs: 1.. } => {
                self.jobs.extend(task.take_job(file).and_then(Job::new))
            }
            Step::Waiting => self.deliver(task),
            _ => {}
        }
        while !self.jobs.is_empty() && (self.below)(4) > 0 {
            self.deliver(task);
        }
    }
}

/// Gives a hash of the last result, and the error if there is one. `supply` answers each need.
pub fn run(
    file: &mut File,
    request: Request,
    mut helpers: Option<Helpers>,
    mut supply: impl FnMut(&mut File, Span),
) -> (u64, Option<Code>) {
    let (mut task, mut last, mut work) = (Task::new(request), 0, 0);
    let mut pixels = Vec::new();
    // A sequence can have millions of frames.
    while work < 64 {
        let step = task.step(file);
        if let (Some(helpers), Ok(step)) = (&mut helpers, &step) {
            helpers.follow(step, &mut task, file);
        }
        match step {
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
            Ok(Step::Paused | Step::Waiting | Step::Shareable { .. }) => {}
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
    run(&mut whole(bytes), request, None, |_, span| panic!("{span:?} is needed of a whole file"))
}

pub fn run_with_helpers(
    bytes: &[u8],
    request: Request,
    below: &mut dyn FnMut(usize) -> usize,
) -> (u64, Option<Code>) {
    let helpers = Some(Helpers { jobs: Vec::new(), below });
    run(&mut whole(bytes), request, helpers, |_, span| panic!("{span:?} is needed of a whole file"))
}

/// A seed file whose last item runs to the end of the file, with other bytes for that item.
pub fn with_tail(template: &str, tail: &[u8]) -> Vec<u8> {
    let path = format!("{}/corpus/templates/{template}", env!("CARGO_MANIFEST_DIR"));
    [&std::fs::read(path).expect("scripts/fuzz.mjs writes the templates"), tail].concat()
}
