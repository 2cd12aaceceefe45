//! Transform sizes and types.

use crate::Size;

/// Each side is 4 to 64 samples, and neither is more than four times the other.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct TxSize {
    pub log2_width: u8,
    pub log2_height: u8,
}

impl TxSize {
    #[inline(always)]
    pub fn samples(self) -> Size {
        Size::new(1 << self.log2_width, 1 << self.log2_height)
    }

    /// The part that can have coefficients.
    #[inline(always)]
    pub fn coded(self) -> Size {
        Size::new(1 << self.log2_width.min(5), 1 << self.log2_height.min(5))
    }

    /// txSzCtx, from 0 to 4.
    #[inline(always)]
    pub fn context(self) -> usize {
        usize::from(self.log2_width + self.log2_height - 3) / 2
    }

    /// Transform_Row_Shift.
    #[inline(always)]
    pub(super) fn row_shift(self) -> u32 {
        // By the logarithm of the area, from 4x4 on.
        static SHIFTS: [u8; 9] = [0, 0, 1, 1, 2, 1, 2, 1, 2];
        SHIFTS[usize::from(self.log2_width + self.log2_height - 4)].into()
    }
}

/// A one-dimensional transform.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Dct,
    /// Up to 16 points.
    Adst,
    FlippedAdst,
    /// Up to 32 points.
    Identity,
    /// Only in [`TxType::LOSSLESS`].
    Hadamard,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct TxType {
    pub columns: Kind,
    pub rows: Kind,
}

/// The directions in which a transform gathers energy.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TxClass {
    Both,
    Horizontal,
    Vertical,
}

impl TxType {
    pub const DCT: Self = Self { columns: Kind::Dct, rows: Kind::Dct };
    /// For 4x4 only.
    pub const LOSSLESS: Self = Self { columns: Kind::Hadamard, rows: Kind::Hadamard };

    /// By the specification's numbers, from DCT_DCT to H_FLIPADST, and then the lossless one.
    pub const ALL: [Self; 17] = {
        use Kind::{Adst as A, Dct as D, FlippedAdst as F, Identity as I};
        const fn of(columns: Kind, rows: Kind) -> TxType {
            TxType { columns, rows }
        }
        #[rustfmt::skip]
        let all = [
            of(D, D), of(A, D), of(D, A), of(A, A), of(F, D), of(D, F), of(F, F), of(A, F), of(F, A),
            of(I, I), of(D, I), of(I, D), of(A, I), of(I, A), of(F, I), of(I, F), Self::LOSSLESS,
        ];
        all
    };

    #[inline]
    pub fn class(self) -> TxClass {
        match (self.columns == Kind::Identity, self.rows == Kind::Identity) {
            (true, false) => TxClass::Horizontal,
            (false, true) => TxClass::Vertical,
            _ => TxClass::Both,
        }
    }
}
