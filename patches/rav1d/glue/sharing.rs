//! One frame on several decoders that share no memory.
//!
//! A *helper* reads some of the tiles, and takes them as far as its [`Handover`] says. It holds only
//! one row of superblocks. It writes each row out as a record: the samples or the operations that
//! make them, and what the filters need.
//!
//! The frame's *owner* goes through all the tiles in order, as it would alone. Where it has a record
//! for the next row, it takes that in and runs the filters. Until a helper has been heard from, it
//! decodes the rows itself, so one that starts too late costs nothing. It must wait in a tile whose
//! earlier rows it has taken in, since it does not know where in the tile's bytes they ended.

use avifill_kernels::deblock::Area;
use avifill_kernels::Size;

use super::division::Handover;
use super::frame::Frame;
use super::picture::Picture;
use super::ANALYSIS;
use crate::include::dav1d::headers::Rav1dFrameHeader;
use crate::src::internal::Rav1dTileStateTiling;

/// A helper keeps this many luma rows above its superblocks, for deblocking.
pub const ROWS_ABOVE: usize = 8;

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

    /// Lets a helper's one row of samples stand for the row that is about to be decoded. The last
    /// rows of the one before move above it.
    pub fn move_to_row(&mut self) {
        let (Picture { samples: Some(held), .. }, y) = (&self.f.cur, 4 * self.t.b.y as isize)
        else {
            return;
        };
        let planes = &mut self.t.workspace.planes[..self.f.cur.p.plane_count()];
        for (plane, held) in planes.iter_mut().zip(held.planes) {
            let above = Size::new(4 * self.f.bw as usize, ROWS_ABOVE).subsampled(plane.subsampling);
            let last_rows = held.at(0, (4 * self.f.sb_step as usize) >> plane.subsampling.y);
            // SAFETY: the helper holds those rows and a superblock below them.
            unsafe { held.copy_from(last_rows, above) };
            plane.samples = held.offset(0, above.height as isize - (y >> plane.subsampling.y));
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
        let mut handover = [self.t.workspace.handover];
        // SAFETY: a helper gives a valid handover, and operations are integers.
        unsafe {
            visit_plain(&mut handover, visit);
            visit_list(&mut self.t.workspace.operations, visit);
        }
        let above = if handover[0] == Handover::Deblocked { ROWS_ABOVE } else { 0 };
        let sample_rows = (4 * top).saturating_sub(above)..4 * bottom;
        // Chroma from luma can read beyond the frame, as far as a transform block goes.
        let width = (4 * (right - left)).next_multiple_of(64);
        for index in 0..self.f.cur.p.plane_count() {
            let [columns, rows] = self.restoration_units(index, left..right);
            let plane = &mut self.t.workspace.planes[index];
            let sub = plane.subsampling;
            let first = plane.samples.at((4 * left) >> sub.x, 0);
            let row_bytes = width >> sub.x << u8::from(first.is_deep());
            // SAFETY: the samples are within whole superblocks of the frame. The other parts are
            // integers, but for a unit's type, which a helper gives a valid value.
            unsafe {
                if handover[0].has_samples(index) {
                    for y in sample_rows.start >> sub.y..sample_rows.end >> sub.y {
                        visit(std::slice::from_raw_parts_mut(first.at(0, y).start, row_bytes));
                    }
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
