//! Whole tasks on the fixtures. scripts/make-samples.mjs says what each of those holds.

use super::*;
use crate::boxes::format::Chroma;
use crate::error::{Code, Result};
use crate::limits::Limits;
use alloc::vec::Vec;

macro_rules! fixture {
    ($name:literal) => {
        &include_bytes!(concat!("../../tests/fixtures/", $name, ".avif"))[..]
    };
}

const RED: [u8; 4] = [200, 40, 40, 255];
const GREEN: [u8; 4] = [40, 160, 60, 255];
const BLUE: [u8; 4] = [40, 60, 200, 255];
const YELLOW: [u8; 4] = [230, 210, 50, 255];

/// What a canvas would hold after a picture.
struct Shown {
    size: (u32, u32),
    pixels: Vec<[u8; 4]>,
    frame: FrameInfo,
    /// How many of the file's bytes had been supplied.
    supplied: usize,
}

/// Runs a task as JavaScript does, and supplies the file from its start in pieces of one size.
struct Driver<'a> {
    bytes: &'a [u8],
    piece: usize,
    supplied: usize,
    file: File,
    task: Task,
    canvas: Vec<[u8; 4]>,
    regions: usize,
}

impl<'a> Driver<'a> {
    fn new(bytes: &'a [u8], piece: usize, request: Request) -> Self {
        let (file, task) = (File::new(Limits::default()), Task::new(request));
        Self { bytes, piece, supplied: 0, file, task, canvas: Vec::new(), regions: 0 }
    }

    /// The next step that is neither a need nor a region.
    fn step(&mut self) -> Result<Step> {
        loop {
            match self.task.step(&mut self.file)? {
                Step::Need(_) => self.supply(),
                Step::Region(region) => self.paint(region),
                Step::Paused => {}
                step => return Ok(step),
            }
        }
    }

    fn supply(&mut self) {
        let (start, end) = (self.supplied, self.bytes.len().min(self.supplied + self.piece));
        assert!(start < end, "bytes are needed after the file's end is known");
        self.file.supply(start as u64, self.bytes[start..end].to_vec());
        self.supplied = end;
        if end == self.bytes.len() {
            self.file.set_length(end as u64);
        }
    }

    fn paint(&mut self, mut region: Region) {
        let (width, height) = region.picture_size;
        self.canvas.resize((width * height) as usize, [0; 4]);
        self.regions += 1;
        let mut start = (region.corner.1 * width + region.corner.0) as usize;
        let columns = region.size().0 as usize;
        while let strip @ [_, ..] = region.next_strip() {
            for row in strip.as_chunks().0.chunks(columns) {
                self.canvas[start..][..columns].copy_from_slice(row);
                start += width as usize;
            }
        }
    }

    fn next_picture(&mut self) -> Result<Option<Shown>> {
        loop {
            match self.step()? {
                Step::Picture(Picture { size, frame, last_region, .. }) => {
                    last_region.into_iter().for_each(|region| self.paint(region));
                    let (pixels, supplied) = (self.canvas.clone(), self.supplied);
                    return Ok(Some(Shown { size, pixels, frame, supplied }));
                }
                Step::Done => return Ok(None),
                Step::Busy { .. } => {}
                _ => panic!("a step that this task should not give"),
            }
        }
    }

    fn pictures(&mut self) -> Result<Vec<Shown>> {
        core::iter::from_fn(|| self.next_picture().transpose()).collect()
    }
}

const WHOLE: usize = 1 << 30;

fn of_kind(kind: TaskKind) -> Request {
    Request { kind, ..Request::default() }
}

fn quadrants((width, height): (u32, u32)) -> Vec<[u8; 4]> {
    let colour = |x, y| {
        [RED, GREEN, BLUE, YELLOW][usize::from(x >= width / 2) + 2 * usize::from(y >= height / 2)]
    };
    (0..height).flat_map(|y| (0..width).map(move |x| colour(x, y))).collect()
}

fn code_of(bytes: &[u8], request: Request) -> Option<Code> {
    Driver::new(bytes, WHOLE, request).pictures().err().map(|error| error.code())
}

#[test]
fn lossless_stills_come_out_exact_however_they_are_split() {
    let files = [
        (fixture!("still"), (64, 48)),
        (fixture!("cropped"), (64, 48)),
        (fixture!("grid"), (256, 192)),
    ];
    for (bytes, size) in files {
        for piece in [1, 7, 100, WHOLE] {
            let pictures = Driver::new(bytes, piece, Request::default()).pictures().unwrap();
            let [only] = &pictures[..] else { panic!("{} pictures", pictures.len()) };
            assert_eq!(only.size, size);
            assert!(only.frame.is_complete && only.pixels == quadrants(size));
        }
    }
}

#[test]
fn a_grid_leaves_in_regions_unless_it_is_wanted_in_one_piece() {
    for is_in_one_piece in [false, true] {
        let request = Request { is_in_one_piece, ..Request::default() };
        let mut driver = Driver::new(fixture!("grid"), WHOLE, request);
        assert!(driver.pictures().unwrap()[0].pixels == quadrants((256, 192)));
        assert_eq!(driver.regions == 1, is_in_one_piece);
    }
}

#[test]
fn jobs_give_the_same_grid_whether_they_are_done_or_handed_back() {
    let mut driver = Driver::new(fixture!("grid"), WHOLE, Request::default());
    // Of twelve cells, one is left for the task itself.
    assert!(matches!(driver.step(), Ok(Step::Busy { available_jobs: 11 })));
    let jobs: Vec<_> = core::iter::from_fn(|| driver.task.take_job(&driver.file)).collect();
    assert_eq!(jobs.len(), 11);
    assert!(matches!(driver.step(), Ok(Step::Waiting)));
    for (index, taken) in jobs.into_iter().enumerate().rev() {
        let done = Job::new(taken.clone()).unwrap().next_result();
        driver.task.finish_job(if index % 3 == 0 { JobResult::Plain(taken) } else { done });
    }
    assert!(driver.pictures().unwrap()[0].pixels == quadrants((256, 192)));
}

#[test]
fn each_layer_is_shown_before_the_next_has_arrived() {
    let bytes = fixture!("layered");
    let mut pictures = Driver::new(bytes, 1000, of_kind(TaskKind::Refinements)).pictures().unwrap();
    pictures.dedup_by_key(|it| (it.frame.layer, it.frame.is_complete));
    let last = pictures.pop().unwrap();
    assert_eq!((last.frame.layer, last.frame.is_complete), (2, true));
    for (layer, picture) in (0..2).zip(&pictures) {
        assert_eq!((picture.size, picture.frame.layer), ((640, 400), layer));
        assert!(!picture.frame.is_complete && picture.supplied < bytes.len() / 2);
    }
}

#[test]
fn outdated_layers_are_skipped_on_request() {
    let layers = |kind| -> Vec<u32> {
        let pictures = Driver::new(fixture!("layered"), WHOLE, of_kind(kind)).pictures().unwrap();
        pictures.iter().map(|it| it.frame.layer).collect()
    };
    assert_eq!(layers(TaskKind::Refinements), [0, 1, 2]);
    assert_eq!(layers(TaskKind::LatestRefinements), [2]);
}

#[test]
fn the_last_good_layer_is_shown_before_the_error() {
    let bytes = fixture!("layered");
    let mut driver =
        Driver::new(&bytes[..bytes.len() - 1], WHOLE, of_kind(TaskKind::LatestRefinements));
    assert!(driver.next_picture().unwrap().is_some_and(|it| it.frame.layer >= 1));
    assert_eq!(driver.pictures().err().map(|error| error.code()), Some(Code::Truncated));
}

#[test]
fn a_size_hint_stops_at_a_small_layer() {
    for (hint, size) in [((300, 100), (320, 200)), ((321, 100), (640, 400))] {
        let request = Request { size_hint: Some(hint), ..Request::default() };
        let pictures = Driver::new(fixture!("layered"), WHOLE, request).pictures().unwrap();
        assert_eq!(pictures[0].size, size);
    }
}

#[test]
fn frames_come_with_their_times() {
    let request = of_kind(TaskKind::Frames);
    let pictures = Driver::new(fixture!("plays-twice"), 50, request).pictures().unwrap();
    let times: Vec<_> =
        pictures.iter().map(|it| (it.frame.frame, it.frame.timestamp, it.frame.duration)).collect();
    assert_eq!(times, [(0, 0.0, 100.0), (1, 100.0, 200.0), (2, 300.0, 150.0)]);
    for (picture, colour) in pictures.iter().zip([RED, GREEN, BLUE]) {
        assert!(
            picture.pixels[0].iter().zip(colour).all(|(got, wanted)| got.abs_diff(wanted) <= 3)
        );
    }
}

#[test]
fn info_needs_no_picture_data() {
    let mut driver = Driver::new(fixture!("layered"), 100, of_kind(TaskKind::Info));
    let Ok(Step::Info(info)) = driver.step() else { panic!("no info") };
    assert_eq!((info.size, info.depth, info.chroma), ((640, 400), 8, Chroma::Yuv420));
    assert_eq!((info.layer_count, info.timing.frame_count, info.has_alpha), (3, 1, false));
    assert!(driver.supplied <= 400);

    let mut driver = Driver::new(fixture!("plays-twice"), WHOLE, of_kind(TaskKind::Info));
    let Ok(Step::Info(info)) = driver.step() else { panic!("no info") };
    assert_eq!((info.timing.repetition_count(), info.timing.play_duration()), (1.0, 900.0));
}

#[test]
fn faults_are_sorted_by_whose_they_are() {
    let (still, any) = (fixture!("still"), Request::default());
    assert_eq!(code_of(&[0x89; 64], any), Some(Code::NotAvif));
    assert_eq!(code_of(&still[..still.len() - 1], any), Some(Code::Truncated));
    assert_eq!(code_of(still, Request { frame: Some(1), ..any }), Some(Code::Argument));
    assert_eq!(code_of(still, Request { layer: Some(1), ..any }), Some(Code::Argument));
    assert_eq!(code_of(still, Request { item: Some(99), ..any }), Some(Code::Argument));

    let mut driver = Driver::new(still, WHOLE, any);
    driver.file = File::new(Limits { max_pixels: 64 * 48 - 1, ..Limits::default() });
    assert_eq!(driver.pictures().err().map(|error| error.code()), Some(Code::Limit));
}

#[test]
fn a_file_keeps_its_decoder_for_the_next_frame() {
    let mut driver = Driver::new(fixture!("plays-twice"), WHOLE, Request::default());
    let mut work_for = |frame: u32| {
        driver.task = Task::new(Request { frame: Some(frame), ..Request::default() });
        assert_eq!(driver.next_picture().unwrap().unwrap().frame.frame, frame);
        driver.task.work()
    };
    // Its only sync sample is the first of three.
    let [first, second, third, again, back] = [0, 1, 2, 2, 1].map(&mut work_for);
    let one_frame = crate::budget::cost::frame(0, false);
    assert!(second < first + one_frame && third < first + one_frame);
    assert!(again < one_frame && back > first + one_frame);
}
