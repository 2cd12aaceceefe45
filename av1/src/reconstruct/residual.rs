//! One transform block: its coefficients (5.11.39), and adding it to the prediction.

use std::mem::offset_of;

use avifill_kernels::Size;
use avifill_kernels::entropy::{CodedBlock, CoefficientCdfs, LevelContext, Neighbours, Quantizer};
use avifill_kernels::transform::TxType;

use super::block::{Block, Part, Transform, clip};
use super::operations::{Operation, Place};
use super::workspace::MAKES_SAMPLES;
use crate::analysis::Symbols;
use avifill_rav1d::src::cdf::CdfCoefContext;
use avifill_rav1d::src::env::BlockContext;
use avifill_rav1d::src::internal::TileStateRef;
use avifill_rav1d::src::levels::{DCT_DCT, IDTX, TxfmType};

pub fn coefficient_cdfs(cdfs: &mut CdfCoefContext) -> &mut CoefficientCdfs {
    const {
        assert!(size_of::<CoefficientCdfs>() <= size_of::<CdfCoefContext>());
        assert!(align_of::<CoefficientCdfs>() <= align_of::<CdfCoefContext>());
        assert!(offset_of!(CoefficientCdfs, end_256) == offset_of!(CdfCoefContext, eob_bin_256));
        assert!(offset_of!(CoefficientCdfs, base) == offset_of!(CdfCoefContext, base_tok));
        assert!(offset_of!(CoefficientCdfs, dc_sign) == offset_of!(CdfCoefContext, dc_sign));
    }
    // SAFETY: both are the same arrays of `u16` in the same order.
    unsafe { &mut *std::ptr::from_mut(cdfs).cast() }
}

impl<'a> Block<'a> {
    #[inline(always)]
    fn neighbours(&self, part: &Part, x: usize, y: usize, size: Size) -> Neighbours<'a> {
        let words = |context: &BlockContext| {
            let bytes =
                if part.plane == 0 { &context.lcoef } else { &context.ccoef[part.plane - 1] };
            // SAFETY: these are 32 bytes aligned to 8, and only one `Neighbours` exists at a time.
            unsafe { &mut *bytes.as_mut_ptr().cast::<[u64; 4]>() }
        };
        let (x, y) = (x & (31 >> part.subsampling.x), y & (31 >> part.subsampling.y));
        Neighbours::new(words(self.above), words(self.left), x, y, size)
    }

    /// For a block that has no residual.
    pub fn reset_contexts(&mut self, part: &Part) {
        self.neighbours(part, part.x, part.y, part.size).record(LevelContext::EMPTY, part.size);
    }

    /// Reads the transform block at `x`, `y`, adds it to the frame, and returns its type.
    /// `luma_type` matters only for the chroma of inter blocks.
    #[inline(never)]
    #[cfg_attr(target_arch = "wasm32", optimize(speed))]
    pub fn add_residual(
        &mut self,
        part: &Part,
        x: usize,
        y: usize,
        transform: &Transform,
        luma_type: TxfmType,
    ) -> TxfmType {
        self.count_symbols(Symbols::Modes);
        let mut neighbours = self.neighbours(part, x, y, transform.mi_size);
        let inside = clip(x, y, transform.mi_size, self.work.planes[part.plane].mi_size);
        let (chroma, fills_block) = (part.plane > 0, transform.mi_size == part.size);
        // all_zero, with the context that 8.3.2 gives it.
        let context = neighbours.all_zero_context(chroma, fills_block);
        let cdf = &mut self.coder.cdf.coef.skip[transform.size.context()][context];
        if self.coder.msac.reader.flag(cdf) {
            neighbours.record(LevelContext::EMPTY, inside);
            self.count_symbols(Symbols::Coefficients(None));
            return DCT_DCT;
        }

        let number = self.transform_type(chroma, transform.size, luma_type);
        let (kinds, size) = (TxType::ALL[usize::from(number)], transform.size);
        let block = CodedBlock {
            size,
            class: kinds.class(),
            chroma,
            dc_sign_context: neighbours.dc_sign_context(),
        };
        let steps = match self.tile.dq.get() {
            TileStateRef::Frame => &self.f.dq,
            TileStateRef::Local => &self.tile.dqmem,
        };
        let [dc, ac] = &steps[self.modes.seg_id.get()][part.plane];
        let work = &mut *self.work;
        let matrices = work.planes[part.plane].matrices.as_ref().filter(|_| number < IDTX);
        let weights = matrices.map(|matrices| matrices.weights(size));
        let quantizer = Quantizer { dc: dc.get(), ac: ac.get(), weights, depth: self.f.cur.p.bpc };
        let (symbols, cdfs) =
            (&mut self.coder.msac.reader, coefficient_cdfs(&mut self.coder.cdf.coef));
        neighbours.record(
            work.reader.read(symbols, cdfs, &block, &quantizer, &mut work.coefficients),
            inside,
        );
        if MAKES_SAMPLES {
            let place = Place { plane: part.plane, x, y, size };
            // SAFETY: the transform block lies within a superblock of the frame.
            unsafe { work.apply(place, Operation::AddResidual(number)) };
        }
        self.count_symbols(Symbols::Coefficients((!chroma).then_some(number)));
        number
    }
}
