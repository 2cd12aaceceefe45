//! Work on a coded image as messages, so that another wasm instance can do it.
//!
//! A job is for the whole image, or for some of its tiles. docs/workers.md has the format.

use super::layers::Layers;
use super::stream::{Decoded, Progress, Stream};
use crate::boxes::cicp::Cicp;
use crate::budget::{Allowance, Budget, cost};
use crate::features::{BUDGETS, DERIVED_IMAGES};
use crate::image::Image;
use crate::image::plane::{Canvas, Plane};
use crate::input::{Input, Span};
use crate::limits::{Limits, with_capacity};
use crate::model::coded::Coded;
use alloc::{boxed::Box, vec::Vec};
use avifill_av1::{Rows, Share};
use bytemuck::{Pod, Zeroable, bytes_of, pod_read_unaligned};

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Header {
    /// The index of the coded image, and the task's attempt at it.
    part: u32,
    attempt: u32,
    tag: u32,
    operating_point: u32,
    selected_layer: u32,
    is_layered: u32,
    max_pixels: u32,
    configuration_size: u32,
    first_tile: u32,
    tile_step: u32,
    /// Rows are held back for at most this many steps.
    batch_steps: u32,
}

/// What comes between a result's header and its planes.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Layout {
    width: u32,
    height: u32,
    layer_count: u32,
    depth: u8,
    has_chroma: u8,
    subsampling: [u8; 2],
    /// Primaries, transfer, matrix and whether the range is full.
    cicp: [u8; 4],
    /// What decoding has cost, in [`WORK_UNIT`]s.
    work: u32,
}

pub const HEADER_SIZE: usize = size_of::<Header>();
/// The tags of jobs. As a result, a job says that no more will come of it.
const WHOLE: u32 = 0;
const TILES: u32 = 1;
/// The tags of results.
const PLANES: u32 = 2;
const ROWS: u32 = 3;
/// Nothing yet. The helper can look at its other messages before it goes on.
const UNFINISHED: u32 = 4;
const NO_LAYER: u32 = u32::MAX;
const WORK_UNIT: u64 = 1 << 10;

/// A whole image's rows go in about this many batches. Each takes turns on the calling thread, but
/// the last keeps everyone waiting while it is filtered.
const BATCHES: u32 = 20;

fn header_of(message: &[u8]) -> Option<Header> {
    message.get(..HEADER_SIZE).map(pod_read_unaligned)
}

/// The most that a helper and the messages hold for one job.
pub fn memory_for(coded: &Coded) -> u64 {
    /// A few copies, each with up to six bytes a pixel.
    const BYTES_PER_PIXEL: u64 = 24;
    let (width, height) = coded.size.unwrap_or_default();
    BYTES_PER_PIXEL * u64::from(width) * u64::from(height) + 4 * coded.data.len()
}

/// `tiles` are the first one and the step to the next. `None` if the data is not all at hand.
pub fn describe(
    [part, attempt]: [u32; 2],
    coded: &Coded,
    tiles: Option<[u32; 2]>,
    input: &Input,
) -> Option<Vec<u8>> {
    let data = coded.data.read(input, coded.data.all()).ok()?;
    let configuration = coded.configuration.read(input, coded.configuration.all()).ok()?;
    let [first_tile, tile_step] = tiles.unwrap_or_default();
    let (width, height) = coded.size.unwrap_or_default();
    let header = Header {
        part,
        attempt,
        tag: if tiles.is_some() { TILES } else { WHOLE },
        operating_point: coded.operating_point.into(),
        selected_layer: coded.selected_layer.map_or(NO_LAYER, u32::from),
        is_layered: coded.is_layered.into(),
        // A frame that is larger than the task expects is left to the task, and to its budget.
        max_pixels: if BUDGETS && tiles.is_none() { width * height } else { coded.max_pixels },
        configuration_size: configuration.len() as u32,
        first_tile,
        tile_step,
        batch_steps: (width / BATCHES).saturating_mul(height) / Stream::STEP_SAMPLES,
    };
    let size = HEADER_SIZE + configuration.len() + data.len();
    let mut message = with_capacity(size as u64).ok()?;
    for part in [bytes_of(&header), &configuration, &data] {
        message.extend_from_slice(part);
    }
    Some(message)
}

/// What a job sends back to its task.
pub enum JobResult {
    /// The decoder trusts these, so they keep the type that shows where they came from.
    Rows(Rows),
    /// Planes or an end, which are checked like the bytes of a file.
    Plain(Vec<u8>),
}

impl JobResult {
    pub fn as_bytes(&self) -> &[u8] {
        match self {
            Self::Rows(rows) => rows.as_bytes(),
            Self::Plain(bytes) => bytes,
        }
    }

    /// Whether these are the bytes of [`Self::Rows`], whose label is the header.
    pub fn holds_rows(bytes: &[u8]) -> bool {
        header_of(bytes).is_some_and(|header| header.tag == ROWS)
    }
}

/// A job on the instance that does it.
pub struct Job {
    header: Header,
    coded: Coded,
    input: Input,
    state: State,
    steps: u32,
    budget: Budget,
}

enum State {
    Starting,
    Decoding(Box<Layers>),
    Reconstructing(Box<Stream>, Progress),
    /// It has yet to say that no more rows will come.
    Ending,
    Ended,
}

impl Job {
    /// `None` unless `message` came from a task.
    pub fn new(message: Vec<u8>) -> Option<Self> {
        let header = header_of(&message)?;
        let configuration = Span::at(HEADER_SIZE as u64, header.configuration_size.into());
        let data_size = (message.len() as u64).checked_sub(configuration.end)?;
        let coded = Coded {
            data: Span::at(configuration.end, data_size).into(),
            configuration: configuration.into(),
            operating_point: header.operating_point as u8,
            selected_layer: (header.selected_layer != NO_LAYER)
                .then_some(header.selected_layer as u8),
            is_layered: header.is_layered != 0,
            max_pixels: header.max_pixels,
            ..Coded::default()
        };
        let budget = Budget::default();
        if BUDGETS && header.tag == WHOLE {
            // Enough for four layers. The task is charged only for a job that succeeds.
            let work = 4 * cost::frame(3 * u64::from(header.max_pixels) + (1 << 16), true);
            let limits = Limits { max_pixels: header.max_pixels.into(), ..Limits::default() };
            budget.set_limits(&limits, Allowance { work: Some(work), memory: None });
        }
        budget.set_file_bytes(data_size);
        let input = Input::whole(message);
        Some(Self { header, coded, input, state: State::Starting, steps: 0, budget })
    }

    pub fn has_ended(&self) -> bool {
        matches!(self.state, State::Ended)
    }

    /// The next result for [`Task::finish_job`](super::Task::finish_job). A job that fails just
    /// ends. The task then does the work, and finds the fault itself.
    pub fn next_result(&mut self) -> JobResult {
        let result = match core::mem::replace(&mut self.state, State::Ended) {
            State::Starting if self.header.tag == TILES => self.start_on_tiles(),
            State::Starting if DERIVED_IMAGES => self.decode_whole(Box::default()),
            State::Decoding(layers) if DERIVED_IMAGES => self.decode_whole(layers),
            State::Reconstructing(stream, progress) => self.reconstruct(stream, progress),
            _ => None,
        };
        result.unwrap_or_else(|| JobResult::Plain(bytes_of(&self.header).to_vec()))
    }

    fn start_on_tiles(&mut self) -> Option<JobResult> {
        let Coded { configuration, operating_point, max_pixels, .. } = &self.coded;
        let mut stream = Stream::new(
            configuration.clone(),
            *operating_point,
            *max_pixels,
            &self.input,
            &self.budget,
        )
        .ok()?;
        let share = Share { first: self.header.first_tile, step: self.header.tile_step };
        stream.decoder.help(share, bytes_of(&Header { tag: ROWS, ..self.header }));
        self.reconstruct(Box::new(stream), Progress::default())
    }

    fn reconstruct(
        &mut self,
        mut stream: Box<Stream>,
        mut progress: Progress,
    ) -> Option<JobResult> {
        // The first batches are short, so that the owner soon has rows that it has not made itself.
        let end = self.steps + self.header.batch_steps.min(self.steps / 4);
        loop {
            let outcome = stream.advance(&self.coded.data, &mut progress, &self.input);
            self.steps += 1;
            if !matches!(outcome, Ok(Decoded::Paused)) {
                let rows = stream.decoder.take_rows()?;
                self.state = State::Ending;
                return Some(JobResult::Rows(rows));
            }
            if self.steps >= end
                && let Some(rows) = stream.decoder.take_rows()
            {
                self.state = State::Reconstructing(stream, progress);
                return Some(JobResult::Rows(rows));
            }
        }
    }

    fn decode_whole(&mut self, mut layers: Box<Layers>) -> Option<JobResult> {
        /// Most cells take fewer.
        const STEPS_PER_RESULT: u32 = 32;
        for _ in 0..STEPS_PER_RESULT {
            layers.advance(&self.coded, &self.input, &self.budget).ok()?;
            if layers.is_finished {
                return write_planes(self.header, &layers, self.budget.work())
                    .map(JobResult::Plain);
            }
        }
        self.state = State::Decoding(layers);
        Some(JobResult::Plain(bytes_of(&Header { tag: UNFINISHED, ..self.header }).to_vec()))
    }
}

fn write_planes(job: Header, layers: &Layers, work: u64) -> Option<Vec<u8>> {
    let image = layers.latest.as_ref()?;
    let Cicp { primaries, transfer, matrix, full_range } = image.coded_cicp;
    let ((width, height), (x, y)) = (image.luma.size(), image.subsampling);
    let layout = Layout {
        width,
        height,
        layer_count: layers.count,
        depth: image.depth,
        has_chroma: image.chroma.is_some().into(),
        subsampling: [x.into(), y.into()],
        cicp: [primaries as u8, transfer as u8, matrix as u8, full_range.into()],
        work: (work / WORK_UNIT) as u32,
    };

    let planes = || (0..3).filter_map(|index| image.plane(index));
    let size = image.bytes();
    let mut result = with_capacity((HEADER_SIZE + size_of::<Layout>()) as u64 + size).ok()?;
    result.extend_from_slice(bytes_of(&Header { tag: PLANES, ..job }));
    result.extend_from_slice(bytes_of(&layout));
    for plane in planes() {
        (0..plane.height).for_each(|y| result.extend_from_slice(plane.row(y)));
    }
    Some(result)
}

/// What a result holds.
pub enum Kind {
    Planes,
    Rows,
    /// Nothing more will come of a job for the whole image, or of one for tiles.
    EndOfWhole,
    EndOfTiles,
}

/// Which part a result is about, and what it holds. `None` if it is from another attempt.
pub fn identify(result: &[u8], attempt: u32) -> Option<(usize, Kind)> {
    let Header { part, tag, .. } = header_of(result).filter(|header| header.attempt == attempt)?;
    let kind = match tag {
        WHOLE => Kind::EndOfWhole,
        TILES => Kind::EndOfTiles,
        PLANES => Kind::Planes,
        ROWS => Kind::Rows,
        _ => return None,
    };
    Some((part as usize, kind))
}

/// `None` unless they are planes that this coded image could have.
pub fn read_planes(result: &[u8], coded: &Coded, budget: &Budget) -> Option<Layers> {
    let (layout, mut body) = result.get(HEADER_SIZE..)?.split_at_checked(size_of::<Layout>())?;
    let Layout { width, height, layer_count, depth, has_chroma, subsampling: [x, y], cicp, work } =
        pod_read_unaligned(layout);
    let [primaries, transfer, matrix, full_range] = cicp.map(u16::from);
    let pixels = u64::from(width) * u64::from(height);
    let is_possible = matches!((depth, x, y), (8 | 10 | 12, 0, 0) | (8 | 10 | 12, 1, 0 | 1));
    if !is_possible || !(1..=coded.max_pixels.into()).contains(&pixels) || layer_count == 0 {
        return None;
    }
    budget.spend(u64::from(work) * WORK_UNIT).ok()?;
    budget.spend_on_coded_bytes(coded.data.len()).ok()?;
    let bytes = body.len() as u64;

    let mut plane = |x: u8, y: u8| -> Option<Plane> {
        let size = (width.div_ceil(1 << x), height.div_ceil(1 << y));
        let mut canvas = Canvas::new(size, depth > 8, 0).ok()?;
        for y in 0..size.1 {
            let row = canvas.row(y);
            row.copy_from_slice(body.split_off(..row.len())?);
        }
        Some(canvas.finish())
    };
    let luma = plane(0, 0)?;
    let chroma = if has_chroma == 1 { Some([plane(x, y)?, plane(x, y)?]) } else { None };
    let cicp = Cicp { primaries, transfer, matrix, full_range: full_range == 1 };
    let image = Image::new(luma, chroma, (x == 1, y == 1), depth, cicp);
    let image = image.standing_for(coded.size.unwrap_or((width, height)));
    Some(Layers::finished(image.charged(bytes, budget).ok()?, layer_count))
}
