//! One frame on several decoders that share no memory.
//!
//! A *helper* reads and reconstructs some of the tiles. It filters nothing, and so holds only one
//! row of superblocks. It writes each row out as a record: the samples, and what the filters need. Where
//! reading symbols is most of the work, it does only that, and lists [operations](super::operations)
//! in place of the samples.
//!
//! The frame's *owner* goes through all the tiles in order, as it would alone. Where it has a record
//! for the next row, it takes that in and runs the filters. Until a helper has been heard from, it
//! decodes the rows itself, so one that starts too late costs nothing. It must wait in a tile whose
//! earlier rows it has taken in, since it does not know where in the tile's bytes they ended.

use std::ops::Range;

use avifill_kernels::deblock::Area;

use super::filters::uses_cdef;
use super::frame::Frame;
use super::picture::Picture;
use super::tile_group::{Data, TileGroup};
use super::ANALYSIS;
use crate::include::dav1d::headers::Rav1dFrameHeader;
use crate::src::internal::Rav1dTileStateTiling;

/// With fewer luma samples to go, the messages would cost about as much as they save. The fuzzer
/// has only small pictures.
const MIN_SHARED_SAMPLES: usize = if cfg!(fuzzing) { 1 } else { 1 << 20 };

/// Work is counted in the time that it takes to read one byte of a tile. In that time, this many luma
/// samples are reconstructed, or else deblocked and converted. CDEF doubles the cost of finishing.
const SAMPLES_RECONSTRUCTED_PER_BYTE: usize =
    if cfg!(target_feature = "simd128") { 40 } else { 16 };
const SAMPLES_FINISHED_PER_BYTE: usize = if cfg!(target_feature = "simd128") { 32 } else { 14 };

/// The tiles of one helper: `first`, and every `step`th after it.
#[derive(Clone, Copy)]
pub struct Share {
    pub first: u32,
    pub step: u32,
}

/// What a record starts with: its tile, its first mi row, and its whole length in bytes.
type Label = [[u8; 4]; 3];

#[derive(Default)]
pub struct Sharing {
    /// Set in a helper.
    pub share: Option<Share>,
    /// How many frames the decoder has opened. Only its first can be shared.
    pub frames: u32,
    /// A helper's records that have not been collected.
    pub written: Vec<u8>,
    /// An owner's batches of records, each with the position of its next one.
    received: Vec<(Vec<u8>, usize)>,
    /// From this tile on, the owner leaves reconstruction to its helpers.
    awaited: Option<u32>,
}

/// Such a frame is made from its own bytes alone, and from no samples above the row at hand.
pub fn can_be_shared(header: &Rav1dFrameHeader) -> bool {
    header.frame_type.is_key_or_intra() && !header.allow_intrabc && header.show_frame != 0
}

type Visit<'a> = &'a mut dyn FnMut(&mut [u8]);

/// # Safety
///
/// The values have no padding. `visit` leaves their bytes alone, or puts in those of other values.
#[inline(always)]
unsafe fn visit_plain<T>(values: &mut [T], visit: Visit) {
    // SAFETY: those are the values' own bytes, and the caller keeps them valid.
    visit(unsafe {
        std::slice::from_raw_parts_mut(values.as_mut_ptr().cast(), size_of_val(values))
    });
}

/// # Safety
///
/// As for [`visit_plain`].
#[inline(always)]
unsafe fn visit_list<T: Clone + Default>(list: &mut Vec<T>, visit: Visit) {
    let mut len = [list.len()];
    // SAFETY: the caller's promise is passed on.
    unsafe {
        visit_plain(&mut len, visit);
        list.resize(len[0], T::default());
        visit_plain(list, visit);
    }
}

impl Frame {
    pub fn is_helper(&self) -> bool {
        !ANALYSIS && self.sharing.share.is_some()
    }

    /// In luma. The limit on pixels keeps this within 31 bits.
    fn sample_count(&self) -> usize {
        16 * self.f.bw as usize * self.f.bh as usize
    }

    /// The work that follows reconstruction.
    fn finishing(&self) -> usize {
        (self.sample_count() / SAMPLES_FINISHED_PER_BYTE) << u8::from(uses_cdef(self.f.frame_hdr()))
    }

    /// Lets a helper leave reconstruction to the owner, if it is the slower of the two even then.
    /// Several tiles can be divided instead, and palettes are not among the operations.
    pub fn choose_what_to_list(&mut self, bytes: usize) {
        let header = self.f.frame_hdr();
        self.t.workspace.lists_operations = self.is_helper()
            && header.tiling.cols | header.tiling.rows == 1
            && !header.allow_screen_content_tools
            && bytes > self.finishing();
    }

    /// The tiles that are worth giving to this many helpers. `bytes` is the OBU of the `group`.
    pub fn tiles_to_share(&self, helpers: u32, group: &TileGroup, bytes: &[u8]) -> Range<u32> {
        let header = self.f.frame_hdr();
        let count = usize::from(header.tiling.cols) * usize::from(header.tiling.rows);
        let Rav1dTileStateTiling { row_start, row_end, .. } = self.f.ts[0].tiling;
        // A helper starts at the top of a tile, and could not catch up from far behind.
        let is_far = ((3 * row_start + row_end) / 4 + 1..row_end).contains(&self.t.b.y);
        let (samples, data) = (self.sample_count() / count, Data { bytes, len: bytes.len() });
        let reconstructing = samples / SAMPLES_RECONSTRUCTED_PER_BYTE;

        // The owner keeps as many tiles as let all finish most nearly together.
        let (mut first, mut position, mut own) = (self.next_tile, group.position, self.finishing());
        while let Some(tile) = group.tile_at(first, position, header, data).filter(|_| count > 1) {
            let work = tile.len() + reconstructing;
            let rest = bytes.len() - tile.start + (count - first) * reconstructing;
            if own + work > rest / helpers as usize {
                break;
            }
            (first, position, own) = (first + 1, tile.end, own + work);
        }
        let first = first.max(self.next_tile + usize::from(is_far));
        let is_enough = samples * (count - first) >= MIN_SHARED_SAMPLES;
        let is_shared = self.sharing.frames == 1 && can_be_shared(header) && is_enough;
        first as u32..if is_shared { count as u32 } else { 0 }
    }

    /// Keeps a batch of records that starts at `start`. The first one shows that a helper is at work.
    pub fn receive(&mut self, batch: Vec<u8>, start: usize) {
        if let (Some(tile), Some(header)) = (batch[start..].first_chunk(), &self.f.frame_hdr) {
            let tile = u32::from_le_bytes(*tile);
            let count = i32::from(header.tiling.cols) * i32::from(header.tiling.rows);
            let Rav1dTileStateTiling { row_start, row_end, .. } = self.f.ts[0].tiling;
            // In rows of the current tile. With over a third done, the owner would finish first.
            let (height, down) = (row_end - row_start, self.t.b.y - row_start);
            let done = (self.next_tile as i32 - tile as i32) * height + down % height.max(1);
            if 3 * done <= (count - tile as i32) * height {
                self.sharing.awaited = Some(self.sharing.awaited.unwrap_or(tile).min(tile));
            }
        }
        self.sharing.received.push((batch, start));
    }

    /// Whether the owner is at the start of a row that it leaves to a helper.
    pub fn awaits_row(&self) -> bool {
        self.t.b.x == self.f.ts[0].tiling.col_start
            && self.sharing.awaited.is_some_and(|first| self.next_tile as u32 >= first)
    }

    /// Whether an owner has little else to do than wait for its helpers' next rows.
    pub fn keeps_up(&self) -> bool {
        self.sharing.received.len() <= 3
    }

    /// Whether this is a helper, and the tile that it has come to is not one of its own.
    pub fn skips_tile(&self) -> bool {
        self.sharing.share.is_some_and(|Share { first, step }| {
            (self.next_tile as u32).checked_sub(first).is_none_or(|it| !it.is_multiple_of(step))
        })
    }

    /// Lets a helper's one row of samples stand for the row that is about to be decoded.
    pub fn move_to_row(&mut self) {
        let (Picture { samples: Some(held), .. }, y) = (&self.f.cur, 4 * self.t.b.y as isize)
        else {
            return;
        };
        for (plane, held) in self.t.workspace.planes.iter_mut().zip(held.planes) {
            plane.samples = held.offset(0, -(y >> plane.subsampling.y));
        }
    }

    /// Adds a record of the row that has just been decoded.
    pub fn write_row(&mut self) {
        let mut written = std::mem::take(&mut self.sharing.written);
        let start = written.len();
        written.resize(start + size_of::<Label>(), 0);
        // SAFETY: it only reads.
        unsafe { self.visit_row(&mut |part| written.extend_from_slice(part)) };
        let label = [self.next_tile as u32, self.t.b.y as u32, (written.len() - start) as u32];
        written[start..][..size_of::<Label>()]
            .copy_from_slice(label.map(u32::to_le_bytes).as_flattened());
        self.sharing.written = written;
        self.t.workspace.planes.iter_mut().for_each(|plane| plane.areas.clear());
        self.t.workspace.operations.clear();
    }

    /// Takes in the row that starts here, if a helper has sent it, and moves to its last superblock.
    /// Gives the number of superblocks in it.
    pub fn read_row(&mut self) -> Option<usize> {
        let Rav1dTileStateTiling { col_start, col_end, .. } = self.f.ts[0].tiling;
        if self.t.b.x != col_start {
            return None;
        }
        let index = self.find_record()?;
        let (batch, start) = std::mem::take(&mut self.sharing.received[index]);
        let mut rest = &batch[start + size_of::<Label>()..];
        let mut fill =
            |part: &mut [u8]| part.copy_from_slice(rest.split_off(..part.len()).unwrap());
        // SAFETY: `Decoder::add_rows` requires that the record came from the same parts of a helper.
        unsafe {
            self.visit_row(&mut fill);
            self.t.workspace.perform_listed(self.t.b.y as usize);
        }
        self.sharing.received[index] = (batch, start);
        for plane in &mut self.t.workspace.planes {
            plane.areas.drain(..).for_each(|area| plane.edges.add(&Area::from_bits(area)));
        }
        let count = (col_end - col_start - 1) >> self.f.sb_shift;
        self.t.b.x += count << self.f.sb_shift;
        Some(count as usize + 1)
    }

    /// The batch whose next record is for the row at hand. Records of earlier rows are dropped.
    fn find_record(&mut self) -> Option<usize> {
        let (wanted, mut index) = ((self.next_tile as u32, self.t.b.y as u32), 0);
        while let Some((batch, start)) = self.sharing.received.get_mut(index) {
            let Some(label) = batch[*start..].as_chunks().0.first_chunk() else {
                self.sharing.received.remove(index);
                continue;
            };
            let [tile, y, len] = Label::map(*label, u32::from_le_bytes);
            match (tile, y).cmp(&wanted) {
                std::cmp::Ordering::Less => *start += len as usize,
                std::cmp::Ordering::Equal => return Some(index),
                std::cmp::Ordering::Greater => index += 1,
            }
        }
        None
    }

    /// The parts of a record, for the current tile's current row.
    ///
    /// # Safety
    ///
    /// `visit` leaves the bytes alone, or puts in those that it was shown in a helper for this row.
    unsafe fn visit_row(&mut self, visit: Visit) {
        let Rav1dTileStateTiling { col_start, col_end, .. } = self.f.ts[0].tiling;
        let [left, right] = [col_start, col_end].map(|x| x as usize);
        let (top, bottom) = (self.t.b.y as usize, (self.t.b.y + self.f.sb_step) as usize);
        // SAFETY: these are integers.
        unsafe { visit_list(&mut self.t.workspace.operations, visit) };
        let sample_rows = if self.t.workspace.operations.is_empty() { top..bottom } else { 0..0 };
        for index in 0..self.f.cur.p.plane_count() {
            let [columns, rows] = self.restoration_units(index, left..right);
            let plane = &mut self.t.workspace.planes[index];
            let sub = plane.subsampling;
            let first = plane.samples.at((4 * left) >> sub.x, 0);
            let row_bytes = (4 * (right - left)) >> sub.x << u8::from(first.is_deep());
            // SAFETY: the samples are within whole superblocks of the frame. The other parts are
            // integers, but for a unit's type, which a helper gives a valid value.
            unsafe {
                for y in (4 * sample_rows.start) >> sub.y..(4 * sample_rows.end) >> sub.y {
                    visit(std::slice::from_raw_parts_mut(first.at(0, y).start, row_bytes));
                }
                visit_list(&mut plane.areas, visit);
                for row in rows {
                    let units = &mut plane.units[row * plane.unit_count.width..];
                    visit_plain(&mut units[columns.clone()], visit);
                }
            }
        }
        // CDEF's index and skip flags, by 64x64 samples. rav1d keeps them by 128x128.
        for y in (top..bottom).step_by(16) {
            for x in left / 16..right.div_ceil(16) {
                let area = &mut self.f.lf.mask[y / 32 * self.f.sb128w as usize + x / 2];
                // SAFETY: these are integers.
                unsafe {
                    visit_plain(&mut area.cdef_idx[y / 16 % 2 * 2 + x % 2..][..1], visit);
                    for halves in &mut area.noskip_mask[y / 2 % 16..][..8] {
                        visit_plain(&mut halves[x % 2..][..1], visit);
                    }
                }
            }
        }
    }
}
