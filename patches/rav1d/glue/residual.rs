//! One transform block: its type (5.11.47), its coefficients, and adding it to the prediction.

use std::mem::offset_of;

use avifill_kernels::entropy::{CodedBlock, CoefficientCdfs, Neighbours, Quantizer, Summary};
use avifill_kernels::transform::TxType;
use avifill_kernels::Size;

use super::block::{clip, Block, Part, Transform};
use crate::src::cdf::CdfCoefContext;
use crate::src::env::{get_uv_inter_txtp, BlockContext};
use crate::src::internal::TileStateRef;
use crate::src::levels::{Av1BlockIntraInter, TxfmType, DCT_DCT, FILTER_PRED, IDTX, WHT_WHT};
use crate::src::msac::rav1d_msac_decode_bool_adapt;
use crate::src::tables::{
    dav1d_filter_mode_to_y_mode, dav1d_tx_types_per_set, dav1d_txfm_dimensions,
    dav1d_txtp_from_uvmode,
};

fn coefficient_cdfs(cdfs: &mut CdfCoefContext) -> &mut CoefficientCdfs {
    const {
        assert!(size_of::<CoefficientCdfs>() <= size_of::<CdfCoefContext>());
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
        self.neighbours(part, part.x, part.y, part.size).record(Summary::EMPTY, part.size);
    }

    /// Reads the transform block at `x`, `y`, adds it to the frame, and returns its type.
    /// `luma_type` matters only for the chroma of inter blocks.
    #[inline(never)]
    #[optimize(speed)]
    pub fn add_residual(
        &mut self,
        part: &Part,
        x: usize,
        y: usize,
        transform: &Transform,
        luma_type: TxfmType,
    ) -> TxfmType {
        let mut neighbours = self.neighbours(part, x, y, transform.cells);
        let inside = clip(x, y, transform.cells, self.work.planes[part.plane].cells);
        let (chroma, fills_block) = (part.plane > 0, transform.cells == part.size);
        let context = match (chroma, fills_block) {
            (true, _) => neighbours.chroma_context(fills_block),
            (false, true) => 0,
            (false, false) => neighbours.luma_context(),
        };
        if self
            .coder
            .msac
            .reader
            .flag(&mut self.coder.cdf.coef.skip[transform.size.context()][context])
        {
            neighbours.record(Summary::EMPTY, inside);
            return DCT_DCT;
        }

        let number = self.transform_type(chroma, transform, luma_type);
        let (kinds, size) = (TxType::ALL[usize::from(number)], transform.size);
        let block = CodedBlock {
            size,
            class: kinds.class(),
            chroma,
            dc_sign_context: neighbours.dc_sign_context(),
        };
        let target = self.samples(part, x, y);
        let steps = match self.tile.dq.get() {
            TileStateRef::Frame => &self.f.dq,
            TileStateRef::Local => &self.tile.dqmem,
        };
        let [dc, ac] = &steps[self.modes.seg_id.get()][part.plane];
        let work = &mut *self.work;
        let matrices = work.planes[part.plane].matrices.as_ref().filter(|_| number < IDTX);
        let weights = matrices.map(|matrices| matrices.weights(size));
        let quantizer = Quantizer { dc: dc.get(), ac: ac.get(), weights, depth: target.depth };
        let (symbols, cdfs) =
            (&mut self.coder.msac.reader, coefficient_cdfs(&mut self.coder.cdf.coef));
        neighbours.record(
            work.reader.read(symbols, cdfs, &block, &quantizer, &mut work.coefficients),
            inside,
        );
        // SAFETY: the transform block lies within a superblock of the frame.
        unsafe { work.coefficients.add_to(target, size, kinds) };
        number
    }

    /// transform_type and compute_tx_type.
    #[inline(always)]
    fn transform_type(
        &mut self,
        chroma: bool,
        transform: &Transform,
        luma_type: TxfmType,
    ) -> TxfmType {
        // `min` and `max` count doublings from 4.
        let sides = &dav1d_txfm_dimensions[transform.id as usize];
        let smaller = usize::from(sides.min);
        let is_lossless = self.is_lossless();
        let is_reduced = self.header.reduced_txtp_set != 0;
        let is_coded = self.header.segmentation.qidx[self.modes.seg_id.get()] > 0;
        let (msac, cdfs) = (&mut self.coder.msac, &mut self.coder.cdf.m);
        // Where the set starts in rav1d's list of sets, its last symbol, and its CDF.
        let (first, last, cdf): (usize, usize, &mut [u16]) = match &self.modes.ii {
            _ if is_lossless => return WHT_WHT,
            Av1BlockIntraInter::Intra(_) if sides.max >= 3 => return DCT_DCT,
            Av1BlockIntraInter::Inter(_) if sides.max >= 4 => return DCT_DCT,
            Av1BlockIntraInter::Intra(intra) if chroma => {
                return dav1d_txtp_from_uvmode[usize::from(intra.uv_mode)]
            }
            Av1BlockIntraInter::Inter(_) if chroma => return get_uv_inter_txtp(sides, luma_type),
            _ if !is_coded => return DCT_DCT,
            Av1BlockIntraInter::Intra(intra) => {
                let direction = usize::from(match intra.y_mode {
                    FILTER_PRED => dav1d_filter_mode_to_y_mode[intra.y_angle as usize],
                    mode => mode,
                });
                match is_reduced || smaller == 2 {
                    true => (0, 4, &mut cdfs.txtp_intra2[smaller][direction]),
                    false => (5, 6, &mut cdfs.txtp_intra1[smaller][direction]),
                }
            }
            _ if is_reduced || sides.max == 3 => {
                return if rav1d_msac_decode_bool_adapt(msac, &mut cdfs.txtp_inter3[smaller]) {
                    DCT_DCT
                } else {
                    IDTX
                };
            }
            _ if smaller == 2 => (12, 11, &mut cdfs.txtp_inter2.0),
            _ => (24, 15, &mut cdfs.txtp_inter1[smaller]),
        };
        dav1d_tx_types_per_set[first + msac.reader.symbol(cdf, last)]
    }
}
