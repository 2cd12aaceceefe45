//! A transform block's type: transform_type (5.11.47) and compute_tx_type (5.11.40).
//!
//! rav1d numbers the types and the modes as the specification does.

use std::hint::select_unpredictable;

use avifill_kernels::transform::TxSize;

use super::block::Block;
use avifill_rav1d::src::levels::*;

/// The sets of get_tx_set (5.11.48).
#[derive(Clone, Copy, PartialEq)]
enum Set {
    DctOnly,
    Intra1,
    Intra2,
    Inter1,
    Inter2,
    Inter3,
}

/// By whether the block is inter, whether the frame has reduced sets, and the logarithms of the
/// transform's sides. Sizes are hard to predict, so nothing branches on them.
static SETS: [Set; 4 * 25] = {
    let (mut sets, mut index) = ([Set::DctOnly; _], 0);
    while index < sets.len() {
        let (width, height) = (4 << (index / 5 % 5), 4 << (index % 5));
        let (shorter, longer) = if width < height { (width, height) } else { (height, width) };
        sets[index] = match (index >= 50, index % 50 >= 25, longer) {
            (_, _, 64) | (false, _, 32) => Set::DctOnly,
            (false, is_reduced, _) if is_reduced || shorter == 16 => Set::Intra2,
            (false, ..) => Set::Intra1,
            (true, true, _) | (true, _, 32) => Set::Inter3,
            (true, ..) if shorter == 16 => Set::Inter2,
            (true, ..) => Set::Inter1,
        };
        index += 1;
    }
    sets
};

/// A set's types, in forms that need no search.
#[derive(Clone, Copy)]
struct Members {
    by_symbol: [TxfmType; 16],
    /// A bit for each type.
    bits: u16,
    last_symbol: u8,
}

static MEMBERS: [Members; 6] = {
    use Set::*;
    [
        DctOnly.members(),
        Intra1.members(),
        Intra2.members(),
        Inter1.members(),
        Inter2.members(),
        Inter3.members(),
    ]
};

impl Set {
    #[inline(always)]
    fn new(size: TxSize, is_inter: bool, is_reduced: bool) -> Self {
        let shape = 5 * (size.log2_width - 2) + (size.log2_height - 2);
        SETS[50 * usize::from(is_inter) + 25 * usize::from(is_reduced) + usize::from(shape)]
    }

    const fn members(self) -> Members {
        let (types, mut symbol) = (self.types(), 0);
        let mut members =
            Members { by_symbol: [0; _], bits: 0, last_symbol: types.len() as u8 - 1 };
        while symbol < types.len() {
            members.by_symbol[symbol] = types[symbol];
            members.bits |= 1 << types[symbol];
            symbol += 1;
        }
        members
    }

    /// The type that each symbol stands for: Tx_Type_Intra_Inv_Set1 and the like.
    #[rustfmt::skip]
    const fn types(self) -> &'static [TxfmType] {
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
        let members = &MEMBERS[set as usize];
        if chroma {
            let implied = intra.map_or(luma_type, |it| TYPE_OF_MODE[usize::from(it.uv_mode)]);
            // A type that the set lacks becomes DCT_DCT, which is 0.
            return implied * (members.bits >> (implied % 16) & 1) as u8;
        } else if set == Set::DctOnly || self.header.segmentation.qidx[self.modes.seg_id.get()] == 0
        {
            return DCT_DCT;
        }
        let (cdfs, last) = (&mut self.coder.cdf.m, usize::from(members.last_symbol));
        let square = usize::from(size.log2_width.min(size.log2_height) - 2);
        let cdf: &mut [u16] = match (set, intra.map(direction)) {
            (_, Some(direction)) => select_unpredictable(
                set == Set::Intra1,
                &mut cdfs.txtp_intra1[square % 2][direction],
                &mut cdfs.txtp_intra2[square][direction],
            ),
            (Set::Inter1, None) => &mut cdfs.txtp_inter1[square],
            (Set::Inter2, None) => &mut cdfs.txtp_inter2.0,
            (_, None) => &mut cdfs.txtp_inter3[square],
        };
        members.by_symbol[self.coder.msac.reader.symbol(cdf, last) % 16]
    }
}
