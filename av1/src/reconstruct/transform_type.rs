//! A transform block's type: transform_type (5.11.47) and compute_tx_type (5.11.40).
//!
//! rav1d numbers the types and the modes as the specification does.

use avifill_kernels::transform::TxSize;

use super::block::Block;
use avifill_rav1d::src::levels::*;

/// The sets of get_tx_set (5.11.48).
#[derive(Clone, Copy)]
enum Set {
    DctOnly,
    Intra1,
    Intra2,
    Inter1,
    Inter2,
    Inter3,
}

impl Set {
    #[inline(always)]
    fn new(size: TxSize, is_inter: bool, is_reduced: bool) -> Self {
        let shorter = 1 << size.log2_width.min(size.log2_height);
        let longer = 1 << size.log2_width.max(size.log2_height);
        match (is_inter, longer) {
            (_, 64) | (false, 32) => Self::DctOnly,
            (false, _) if is_reduced || shorter == 16 => Self::Intra2,
            (false, _) => Self::Intra1,
            (true, _) if is_reduced || longer == 32 => Self::Inter3,
            (true, _) if shorter == 16 => Self::Inter2,
            (true, _) => Self::Inter1,
        }
    }

    /// The type that each symbol stands for: Tx_Type_Intra_Inv_Set1 and the like.
    #[inline(always)]
    #[rustfmt::skip]
    fn types(self) -> &'static [TxfmType] {
        match self {
            Self::DctOnly => &[DCT_DCT],
            Self::Intra1 => &[IDTX, DCT_DCT, V_DCT, H_DCT, ADST_ADST, ADST_DCT, DCT_ADST],
            Self::Intra2 => &[IDTX, DCT_DCT, ADST_ADST, ADST_DCT, DCT_ADST],
            Self::Inter1 => &[
                IDTX, V_DCT, H_DCT, V_ADST, H_ADST, V_FLIPADST, H_FLIPADST, DCT_DCT, ADST_DCT,
                DCT_ADST, FLIPADST_DCT, DCT_FLIPADST, ADST_ADST, FLIPADST_FLIPADST, ADST_FLIPADST,
                FLIPADST_ADST,
            ],
            Self::Inter2 => &[
                IDTX, V_DCT, H_DCT, DCT_DCT, ADST_DCT, DCT_ADST, FLIPADST_DCT, DCT_FLIPADST,
                ADST_ADST, FLIPADST_FLIPADST, ADST_FLIPADST, FLIPADST_ADST,
            ],
            Self::Inter3 => &[IDTX, DCT_DCT],
        }
    }
}

/// Mode_To_Txfm. Both intra sets have all of these.
#[rustfmt::skip]
static TYPE_OF_MODE: [TxfmType; 14] = [
    DCT_DCT, ADST_DCT, DCT_ADST, DCT_DCT, ADST_ADST, ADST_DCT, DCT_ADST, DCT_ADST, ADST_DCT,
    ADST_ADST, ADST_DCT, DCT_ADST, ADST_ADST, DCT_DCT,
];

/// intraDir (8.3.2). With filter intra, rav1d keeps filter_intra_mode in place of the angle.
#[inline(always)]
fn direction(intra: &Av1BlockIntra) -> usize {
    static OF_FILTER: [u8; 5] = [DC_PRED, VERT_PRED, HOR_PRED, HOR_DOWN_PRED, DC_PRED];
    usize::from(match intra.y_mode {
        FILTER_PRED => OF_FILTER[intra.y_angle as usize],
        mode => mode,
    })
}

impl Block<'_> {
    /// Reads the type of a luma block, or derives that of a chroma one.
    #[inline(always)]
    pub fn transform_type(&mut self, chroma: bool, size: TxSize, luma_type: TxfmType) -> TxfmType {
        if self.is_lossless() {
            return WHT_WHT;
        }
        let intra = match &self.modes.ii {
            Av1BlockIntraInter::Intra(intra) => Some(intra),
            Av1BlockIntraInter::Inter(_) => None,
        };
        let set = Set::new(size, intra.is_none(), self.header.reduced_txtp_set != 0);
        let cdfs = &mut self.coder.cdf.m;
        let square = usize::from(size.log2_width.min(size.log2_height) - 2);
        let cdf: &mut [u16] = match (set, intra) {
            (Set::DctOnly, _) => return DCT_DCT,
            (_, Some(intra)) if chroma => return TYPE_OF_MODE[usize::from(intra.uv_mode)],
            _ if chroma && set.types().contains(&luma_type) => return luma_type,
            _ if chroma || self.header.segmentation.qidx[self.modes.seg_id.get()] == 0 => {
                return DCT_DCT;
            }
            (Set::Intra1, Some(intra)) => &mut cdfs.txtp_intra1[square][direction(intra)],
            (_, Some(intra)) => &mut cdfs.txtp_intra2[square][direction(intra)],
            (Set::Inter1, None) => &mut cdfs.txtp_inter1[square],
            (Set::Inter2, None) => &mut cdfs.txtp_inter2.0,
            (_, None) => &mut cdfs.txtp_inter3[square],
        };
        set.types()[self.coder.msac.reader.symbol(cdf, set.types().len() - 1)]
    }
}
