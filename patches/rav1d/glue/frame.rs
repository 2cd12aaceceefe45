//! The frame being decoded, from its header to its place among the references.

use avifill_kernels::stripes::Stripes;
use avifill_kernels::Size;

use super::cdfs::Cdfs;
use super::checkpoint::Checkpoint;
use super::decoder::Shown;
use super::filters::Progress;
use super::grain::Output;
use super::picture::{Format, Picture, Samples, Shared};
use super::references::References;
use super::sharing::{can_be_shared, Sharing, ROWS_ABOVE};
use super::COMPLETE;
use crate::include::dav1d::headers::{Rav1dFrameHeader, Rav1dSequenceHeader};
use crate::src::decode::init_quant_tables;
use crate::src::error::Rav1dError::{EINVAL, ENOMEM, ENOPROTOOPT};
use crate::src::error::Rav1dResult;
use crate::src::internal::{Rav1dFrameData, Rav1dTaskContext};
use crate::src::lf_mask::rav1d_calc_lf_values;

/// Its buffers are kept from one frame to the next. A frame is open while `f` has a header.
pub struct Frame {
    pub f: Rav1dFrameData,
    pub t: Rav1dTaskContext,
    /// After upscaling. Without that, it has the same samples as `f.cur`.
    pub finished: Picture,
    /// If the frame is shown.
    pub output: Option<Output>,
    pub cdfs: Cdfs,
    pub next_tile: usize,
    pub progress: Progress,
    pub checkpoint: Checkpoint,
    pub sharing: Sharing,
}

impl Frame {
    pub fn new() -> Box<Self> {
        Box::new(Self {
            f: Rav1dFrameData::default(),
            t: Rav1dTaskContext::new(),
            finished: Picture::default(),
            output: None,
            cdfs: Cdfs::default(),
            next_tile: 0,
            progress: Progress::default(),
            checkpoint: Checkpoint::default(),
            sharing: Sharing::default(),
        })
    }

    pub fn open(
        &mut self,
        sequence: &Shared<Rav1dSequenceHeader>,
        header: Shared<Rav1dFrameHeader>,
        references: &References,
    ) -> Rav1dResult {
        let [coded, upscaled] =
            header.size.width.map(|width| Size::new(width as usize, header.size.height as usize));
        if !COMPLETE && (sequence.hbd != 0 || header.allow_intrabc || coded != upscaled) {
            return Err(ENOPROTOOPT);
        }
        self.sharing.frames = self.sharing.frames.saturating_add(1);
        let is_helper = self.is_helper();
        if is_helper && (self.sharing.frames > 1 || !can_be_shared(&header)) {
            return Err(EINVAL);
        }
        // A helper holds one row of the largest superblocks.
        let held =
            |size: Size| if is_helper { Size::new(size.width, ROWS_ABOVE + 128) } else { size };
        let f = &mut self.f;
        (f.seq_hdr, f.frame_hdr) = (Some(sequence.clone()), Some(header.clone()));
        f.cur.p = Format {
            layout: sequence.layout,
            bpc: if COMPLETE { 8 + 2 * sequence.hbd } else { 8 },
        };
        // MiCols and MiRows (5.9.5), and the same in the other units that rav1d counts in.
        (f.bw, f.bh) = (2 * coded.width.div_ceil(8) as i32, 2 * coded.height.div_ceil(8) as i32);
        let areas = Size::new(coded.width.div_ceil(128), coded.height.div_ceil(128));
        (f.sb128w, f.b4_stride) = (areas.width as i32, 32 * areas.width as isize);
        f.sb_shift = 4 + i32::from(sequence.sb128);
        f.sb_step = 1 << f.sb_shift;
        if COMPLETE {
            references.lend_pictures(f)?;
        }

        let samples = Some(Samples::new(held(upscaled), f.cur.p)?);
        self.finished = Picture { p: f.cur.p, frame_hdr: Some(header.clone()), samples };
        f.cur = self.finished.clone();
        if COMPLETE && coded != upscaled {
            f.cur.samples = Some(Samples::new(held(coded), f.cur.p)?);
        }
        if header.show_frame != 0 && !is_helper {
            self.output = Some(Output::new(&self.finished, sequence)?);
        }
        check_memory(upscaled)?;
        // Only a damaged block copy can read samples that have not been decoded.
        if COMPLETE && header.allow_intrabc {
            f.cur.samples().clear();
        }

        f.a.resize_with(areas.width, Default::default);
        f.lf.mask.clear();
        f.lf.mask.resize_with(areas.width * areas.height, Default::default);
        let mi_units = 32 * 32 * areas.width * areas.height;
        if header.segmentation.update_map != 0 {
            f.cur_segmap = Some((0..mi_units).map(|_| Default::default()).collect());
        }
        if COMPLETE {
            references.lend_predictions(f, &mut self.t.workspace.motion_field)?;
        }
        init_quant_tables(sequence, &header, header.quant.yac, &f.dq);
        rav1d_calc_lf_values(&mut f.lf.lvl, &header, &[0; 4]);
        self.cdfs = Cdfs::for_frame(&header, references);
        self.t.workspace.start_frame(f, [coded, upscaled]);
        (self.next_tile, self.progress) = (0, Progress::default());
        Ok(())
    }

    /// If every tile has been decoded, closes the frame, and gives it if it is shown.
    pub fn finish(&mut self, references: &mut References) -> Option<Shown> {
        let tiling = &self.f.frame_hdr().tiling;
        if self.next_tile < usize::from(tiling.cols) * usize::from(tiling.rows) {
            return None;
        }
        if COMPLETE {
            references.store(self);
        }
        self.add_grain(0);
        let shown = self.output.as_ref().map(|output| output.shown(&self.finished));
        self.close();
        shown
    }

    /// Makes way for another frame. That is an error once this one has samples, which may be on show.
    pub fn abandon(&mut self) -> Rav1dResult {
        if self.f.frame_hdr.is_some() && self.next_tile > 0 {
            return Err(EINVAL);
        }
        self.close();
        Ok(())
    }

    /// Lets go of every picture.
    #[inline(never)]
    pub fn close(&mut self) {
        let f = &mut self.f;
        (f.frame_hdr, f.cur.samples, f.cur_segmap) = (None, None, None);
        (self.finished.samples, self.output) = (None, None);
        if COMPLETE {
            (f.refp, f.prev_segmap) = Default::default();
            self.t.workspace.motion_field.saved = None;
        }
    }

    /// Adds film grain to the rows that the filters have finished, if they have this many samples.
    pub fn add_grain(&mut self, at_least: usize) {
        let rows = self.progress.finished[0];
        if let Some(output) = &mut self.output {
            if output
                .rows_with_grain()
                .is_some_and(|done| (rows.height - done) * rows.width >= at_least)
            {
                output.add_grain(&self.finished, rows.height);
            }
        }
    }

    pub fn partial(&self) -> Option<(Shown, [Size; 3])> {
        let output = self.output.as_ref()?;
        let finished = match output.rows_with_grain() {
            Some(height) => [Size { height, ..self.progress.finished[0] }; 3],
            None => self.progress.finished,
        };
        (finished[2].height > 0).then(|| (output.shown(&self.finished), finished))
    }
}

/// The allocations for a frame's side buffers cannot fail, so this tries for as much as they come
/// to. WebAssembly memory never shrinks, so what it frees is there for them.
fn check_memory(size: Size) -> Rav1dResult {
    let Size { width, height } = size;
    // The segment map, motion vectors, CDEF's masks and restoration units.
    let by_area = (width + 128) * (height + 128) / 4;
    // Saved rows, edges, and rows of contexts and of motion vectors.
    let by_sides = 256 * width + 8 * height;
    let mut probe = Vec::<u8>::new();
    let reserved =
        probe.try_reserve_exact(by_area + by_sides + Stripes::memory_for(size) + (1 << 18));
    // Or the compiler would drop the allocation and call it a success.
    std::hint::black_box(probe.as_ptr());
    reserved.map_err(|_| ENOMEM)
}
