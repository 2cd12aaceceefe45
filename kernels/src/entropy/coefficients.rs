//! Reading (5.11.39) and dequantising (7.12.3) the coefficients of a transform block.

use alloc::boxed::Box;

use super::scan::{BASE_CONTEXTS, Step, scan};
use super::{Summary, SymbolReader};
use crate::surface::Scratch;
use crate::transform::{COLUMN, Coefficients, TxClass, TxSize};

/// The CDFs for coefficients, laid out as rav1d keeps them.
#[derive(Clone, PartialEq)]
#[repr(C)]
pub struct CoefficientCdfs {
    /// eob_pt_16 to eob_pt_128.
    pub short_end: [[[[u16; 8]; 2]; 2]; 4],
    pub end_256: [[[u16; 16]; 2]; 2],
    /// eob_pt_512 and eob_pt_1024.
    pub long_end: [[[u16; 16]; 2]; 2],
    pub last_base: [[[[u16; 4]; 4]; 2]; 5],
    pub base: [[[[u16; 4]; 41]; 2]; 5],
    pub range: [[[[u16; 4]; 21]; 2]; 4],
    pub end_extra: [[[[u16; 2]; 11]; 2]; 5],
    pub all_zero: [[[u16; 2]; 13]; 5],
    pub dc_sign: [[[u16; 2]; 3]; 2],
}

/// A transform block that has at least one coefficient.
#[derive(Debug, Clone, Copy)]
pub struct CodedBlock {
    pub size: TxSize,
    pub class: TxClass,
    pub chroma: bool,
    pub dc_sign_context: usize,
}

/// A quantiser matrix, seen through a larger one.
#[derive(Clone, Copy)]
pub struct Weights<'a> {
    pub values: &'a [u8],
    pub column_step: usize,
    pub row_step: usize,
}

pub struct Quantizer<'a> {
    pub dc: u16,
    pub ac: u16,
    pub weights: Option<Weights<'a>>,
    pub depth: u8,
}

/// The highest level that symbols can say. The rest follows as a Golomb code.
const ESCAPE: usize = 15;

pub struct CoefficientReader {
    /// By position, with room for neighbours past the edges; all zero between blocks. The high
    /// byte is a level and the low byte is that level up to 3, so one sum serves both contexts.
    levels: [u16; 36 * COLUMN],
    scans: [Option<Box<[Step]>>; 3 * 25],
}

impl Default for CoefficientReader {
    fn default() -> Self {
        Self { levels: [0; _], scans: [const { None }; _] }
    }
}

impl CoefficientReader {
    /// Reads everything after the transform type. `out` must be empty.
    #[inline(never)]
    pub fn read(
        &mut self,
        symbols: &mut SymbolReader,
        cdfs: &mut CoefficientCdfs,
        block: &CodedBlock,
        quantizer: &Quantizer,
        out: &mut Coefficients,
    ) -> Summary {
        let CodedBlock { size, class, .. } = *block;
        let end = read_end(symbols, cdfs, block);
        let shape = usize::from(size.log2_width - 2) * 5 + usize::from(size.log2_height - 2);
        let steps = &self.scans[class as usize * 25 + shape]
            .get_or_insert_with(|| scan(size, class))[..end];
        let mut found = Scratch::<u16, 1025>::new();
        let levels = self.levels.as_mut_ptr();
        let read_levels = match class {
            TxClass::Both => read_levels::<{ COLUMN + 1 }, { 2 * COLUMN }, 2>,
            TxClass::Horizontal => read_levels::<{ 2 * COLUMN }, { 3 * COLUMN }, { 4 * COLUMN }>,
            TxClass::Vertical => read_levels::<2, 3, 4>,
        };
        // SAFETY: a scan has at most 1024 steps, all within 32 columns of 32 rows.
        unsafe {
            let count = read_levels(symbols, cdfs, block, steps, levels, found.start());
            let found = core::slice::from_raw_parts(found.start(), count);
            let dc_sign = &mut cdfs.dc_sign[usize::from(block.chroma)][block.dc_sign_context];
            read_values(symbols, dc_sign, size, quantizer, found, levels, out)
        }
    }
}

/// eob: how many steps of the scan are coded.
#[inline(always)]
fn read_end(symbols: &mut SymbolReader, cdfs: &mut CoefficientCdfs, block: &CodedBlock) -> usize {
    let (plane, one_way) = (usize::from(block.chroma), usize::from(block.class != TxClass::Both));
    let log2_area = usize::from(block.size.log2_width.min(5) + block.size.log2_height.min(5));
    let cdf: &mut [u16] = match log2_area {
        ..8 => &mut cdfs.short_end[log2_area % 4][plane][one_way],
        8 => &mut cdfs.end_256[plane][one_way],
        _ => &mut cdfs.long_end[log2_area - 9][plane],
    };
    let bits = symbols.symbol(cdf, log2_area);
    if bits < 2 {
        return bits + 1;
    }
    let top = 2 + u32::from(symbols.flag(&mut cdfs.end_extra[block.size.context()][plane][bits]));
    (top << (bits - 2) | symbols.literal(bits as u32 - 2)) as usize + 1
}

/// Reads levels from the last step back to the first, lists the positions of those that are not
/// zero in `found`, and returns how many there are.
///
/// A level's contexts come from the next row, the next column and the three positions given. Only
/// the first of those three counts for coeff_br.
#[inline(never)]
unsafe fn read_levels<const NEAR: usize, const FAR: usize, const FARTHER: usize>(
    reader: &mut SymbolReader,
    cdfs: &mut CoefficientCdfs,
    block: &CodedBlock,
    steps: &[Step],
    levels: *mut u16,
    found: *mut u16,
) -> usize {
    let mut symbols = *reader;
    let (size, plane) = (block.size.context(), usize::from(block.chroma));
    let base_cdfs = &mut cdfs.base[size][plane];
    let range_cdfs = &mut cdfs.range[size.min(3)][plane];

    let (last, steps) = steps.split_last().unwrap_unchecked();
    let area = block.size.coded().width * block.size.coded().height;
    let context = [0, area / 8, area / 4].iter().filter(|&&limit| steps.len() > limit).count();
    let base = 1 + symbols.small::<3>(&mut cdfs.last_base[size][plane][context]);
    *levels.add(last.position.into()) = match base {
        3 => read_range(&mut symbols, range_cdfs.get_unchecked_mut(usize::from(last.range_offset))),
        _ => 0x101 * base as u16,
    };
    *found = last.position;
    let mut next_found = found.add(1);

    for step in steps.iter().rev() {
        let here = levels.add(step.position.into());
        let level = |offset: usize| usize::from(*here.add(offset));
        let near = level(1) + level(COLUMN) + level(NEAR);
        let sum = (near + level(FAR) + level(FARTHER)) & 0xff;
        let context = *BASE_CONTEXTS.get_unchecked(usize::from(step.base_row) + sum);
        let base = symbols.small::<4>(base_cdfs.get_unchecked_mut(usize::from(context)));
        // Whether a level is zero is hard to predict, so nothing branches on it.
        *next_found = step.position;
        next_found = next_found.add(usize::from(base != 0));
        *here = if base == 3 {
            let context = usize::from(step.range_offset) + ((near + 0x100) >> 9).min(6);
            read_range(&mut symbols, range_cdfs.get_unchecked_mut(context))
        } else {
            0x101 * base as u16
        };
    }
    *reader = symbols;
    next_found.offset_from_unsigned(found)
}

/// A level of 3 or more, as an entry of [`CoefficientReader::levels`].
#[inline(always)]
fn read_range(symbols: &mut SymbolReader, cdf: &mut [u16; 4]) -> u16 {
    let mut level = 3;
    loop {
        let more = symbols.small::<4>(cdf);
        level += more;
        if more < 3 || level == ESCAPE {
            return (level << 8 | 3) as u16;
        }
    }
}

/// What a level has beyond [`ESCAPE`]. Overlong codes, which only damage makes, end at 32 bits.
#[inline(always)]
fn read_golomb(symbols: &mut SymbolReader) -> u32 {
    let mut bits = 0;
    while !symbols.bit() && bits < 32 {
        bits += 1;
    }
    (0..bits).fold(1u32, |value, _| value << 1 | u32::from(symbols.bit())).wrapping_sub(1)
}

/// Reads signs and escapes in scan order, dequantises, and leaves `levels` all zero.
#[inline(always)]
unsafe fn read_values(
    reader: &mut SymbolReader,
    dc_sign_cdf: &mut [u16; 2],
    size: TxSize,
    quantizer: &Quantizer,
    found: &[u16],
    levels: *mut u16,
    out: &mut Coefficients,
) -> Summary {
    let mut symbols = *reader;
    let shift = size.context().saturating_sub(2);
    let largest = (1 << (7 + quantizer.depth)) - 1;
    let (mut level_sum, mut magnitude, mut extent) = (0, 0, 0);

    let mut remaining = found.len() - 1;
    let mut position = usize::from(*found.get_unchecked(remaining));
    let (mut negative, mut step, dc_sign) = if position == 0 {
        let negative = symbols.flag(dc_sign_cdf);
        (negative, quantizer.dc, 1 - 2 * i32::from(negative))
    } else {
        (symbols.bit(), quantizer.ac, 0)
    };
    loop {
        let mut level = u32::from(levels.add(position).replace(0) >> 8);
        if level == ESCAPE as u32 {
            level = level.wrapping_add(read_golomb(&mut symbols)) & 0xf_ffff;
        }
        let scale = quantizer.weights.map_or(step.into(), |weights| {
            let index =
                position / COLUMN * weights.column_step + position % COLUMN * weights.row_step;
            (u32::from(step) * u32::from(weights.values[index]) + 16) >> 5
        });
        let value =
            ((level.wrapping_mul(scale) & 0xff_ffff) >> shift).min(largest + u32::from(negative));
        *out.values.get_unchecked_mut(position) =
            (value as i32 ^ -i32::from(negative)) + i32::from(negative);
        level_sum += level;
        magnitude += value;
        extent |= position;

        if remaining == 0 {
            break;
        }
        remaining -= 1;
        position = usize::from(*found.get_unchecked(remaining));
        (negative, step) = (symbols.bit(), quantizer.ac);
    }
    *reader = symbols;
    (out.extent, out.magnitude) = (extent, magnitude);
    Summary::new(level_sum, dc_sign)
}
