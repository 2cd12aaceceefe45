//! Reading (5.11.39) and dequantising (7.12.3) the coefficients of a transform block.
//!
//! # Safety
//!
//! `read_levels` and `Values::read` require `levels` to be [`CoefficientReader::levels`], positions
//! that come from a scan, and a list of found positions with room for one more than the scan has.

use alloc::boxed::Box;

use super::scan::{BASE_CONTEXTS, Step, scan};
use super::symbols::Run;
use super::{LevelCdf, LevelContext, SymbolReader};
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
    pub base: [[[LevelCdf; 41]; 2]; 5],
    pub range: [[[LevelCdf; 21]; 2]; 4],
    pub end_extra: [[[[u16; 2]; 11]; 2]; 5],
    pub all_zero: [[[u16; 2]; 13]; 5],
    pub dc_sign: [[[u16; 2]; 3]; 2],
}

impl CoefficientCdfs {
    /// These must be spread before a tile is read, and gathered before anything else uses them.
    pub fn for_levels(&mut self, mut change: impl FnMut(&mut LevelCdf)) {
        let base = self.base.as_flattened_mut().as_flattened_mut();
        for list in [base, self.range.as_flattened_mut().as_flattened_mut()] {
            list.iter_mut().for_each(&mut change);
        }
    }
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

impl Weights<'_> {
    #[inline(always)]
    fn apply(&self, position: usize, step: u32) -> u32 {
        let index = position / COLUMN * self.column_step + position % COLUMN * self.row_step;
        (step * u32::from(self.values[index]) + 16) >> 5
    }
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
    ) -> LevelContext {
        let CodedBlock { size, class, .. } = *block;
        let end = read_end(symbols, cdfs, block);
        let shape = usize::from(size.log2_width - 2) * 5 + usize::from(size.log2_height - 2);
        let steps = &self.scans[class as usize * 25 + shape]
            .get_or_insert_with(|| scan(size, class))[..end];
        let (found, levels) = (out.found.as_mut_ptr(), self.levels.as_mut_ptr());
        let (context, plane) = (size.context(), usize::from(block.chroma));
        let range_cdfs = &mut cdfs.range[context.min(3)][plane];

        // The last coefficient is never zero, and its context says how far along the scan it is.
        let (last, steps) = steps.split_last().unwrap();
        let log2_area = size.log2_width.min(5) + size.log2_height.min(5);
        let beyond = |eighths: usize| usize::from(8 * steps.len() > eighths << log2_area);
        let last_cdf = &mut cdfs.last_base[context][plane][beyond(0) + beyond(1) + beyond(2)];
        let level = match 1 + symbols.small::<3>(last_cdf) {
            3 => read_range(&mut symbols.run(), &mut range_cdfs[usize::from(last.range_offset)]),
            base => 0x101 * base as u16,
        };
        // SAFETY: a scan has at most 1024 steps, all within 32 columns of 32 rows.
        unsafe {
            (*levels.add(last.position.into()), *found) = (level, last.position);
            let mut found_end = found.add(1);
            if !steps.is_empty() {
                let read_levels = match class {
                    TxClass::Both => read_levels::<{ COLUMN + 1 }, { 2 * COLUMN }, 2>,
                    TxClass::Horizontal => {
                        read_levels::<{ 2 * COLUMN }, { 3 * COLUMN }, { 4 * COLUMN }>
                    }
                    TxClass::Vertical => read_levels::<2, 3, 4>,
                };
                found_end = read_levels(
                    symbols,
                    &mut cdfs.base[context][plane],
                    range_cdfs,
                    steps,
                    levels,
                    found_end,
                );
            }
            let dc_sign = if *found_end.sub(1) == 0 {
                1 - 2 * i32::from(symbols.flag(&mut cdfs.dc_sign[plane][block.dc_sign_context]))
            } else {
                0
            };
            out.count = found_end.offset_from_unsigned(found);
            let values = Values { levels, dc_sign, shift: context.saturating_sub(2) };
            let level_sum = match quantizer.weights {
                None => values.read::<false>(symbols, quantizer, out),
                Some(_) => values.read::<true>(symbols, quantizer, out),
            };
            LevelContext::new(level_sum, dc_sign)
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

/// Reads levels from the last step back to the first, adds the positions of those that are not zero
/// to a list that ends at `next_found`, and returns its new end.
///
/// A level's contexts come from the next row, the next column and the three positions given. Only
/// the first of those three counts for coeff_br.
#[inline(never)]
unsafe fn read_levels<const NEAR: usize, const FAR: usize, const FARTHER: usize>(
    symbols: &mut SymbolReader,
    base_cdfs: &mut [LevelCdf; 41],
    range_cdfs: &mut [LevelCdf; 21],
    steps: &[Step],
    levels: *mut u16,
    mut next_found: *mut u16,
) -> *mut u16 {
    let symbols = &mut symbols.run();
    for step in steps.iter().rev() {
        let here = levels.add(step.position.into());
        let level = |offset: usize| usize::from(*here.add(offset));
        // The low bytes add up to coeff_base's magnitude, and the high bytes to coeff_br's.
        let near = level(1) + level(COLUMN) + level(NEAR);
        let sum = (near + level(FAR) + level(FARTHER)) & 0xff;
        let context = *BASE_CONTEXTS.get_unchecked(usize::from(step.base_row) + sum);
        let base = symbols.level(base_cdfs.get_unchecked_mut(usize::from(context)));
        // Whether a level is zero is hard to predict, so nothing branches on it.
        *next_found = step.position;
        next_found = next_found.add(usize::from(base != 0));
        *here = if base == 3 {
            let context = usize::from(step.range_offset) + ((near + 0x100) >> 9).min(6);
            read_range(symbols, range_cdfs.get_unchecked_mut(context))
        } else {
            0x101 * base as u16
        };
    }
    next_found
}

/// A level of 3 or more, as an entry of [`CoefficientReader::levels`].
#[inline(always)]
fn read_range(symbols: &mut Run, cdf: &mut LevelCdf) -> u16 {
    let mut level = 3;
    loop {
        let more = symbols.level(cdf);
        level += more;
        if more < 3 || level == ESCAPE {
            return (level << 8 | 3) as u16;
        }
    }
}

/// What a level has beyond [`ESCAPE`]. Overlong codes, which only damage makes, end at 32 bits.
#[inline(always)]
fn read_golomb(symbols: &mut Run) -> u32 {
    let mut bits = 0;
    while symbols.sign() == 0 && bits < 32 {
        bits += 1;
    }
    (0..bits).fold(1u32, |value, _| value << 1 | (symbols.sign() & 1) as u32).wrapping_sub(1)
}

/// The levels of a block, waiting for their signs.
struct Values {
    levels: *mut u16,
    /// Already read: 1 or -1, or 0 if there is no DC.
    dc_sign: i32,
    /// The logarithm of dqDenom.
    shift: usize,
}

impl Values {
    /// Reads signs and escapes in scan order and dequantises, for the positions that `out` lists:
    /// at least one, and the last in the scan first.
    /// Returns the sum of the levels, and leaves them all zero.
    #[inline(never)]
    unsafe fn read<const WEIGHTED: bool>(
        &self,
        symbols: &mut SymbolReader,
        quantizer: &Quantizer,
        out: &mut Coefficients,
    ) -> u32 {
        let (symbols, ac) = (&mut symbols.run(), quantizer.ac);
        let (mut level_sum, mut magnitude, mut extent) = (0, 0, 0);
        let (mut sign, mut step) = match self.dc_sign {
            0 => (symbols.sign(), ac),
            sign => (sign >> 1, quantizer.dc),
        };
        let mut index = out.count - 1;
        loop {
            let position = usize::from(*out.found.get_unchecked(index));
            let mut level = u32::from(self.levels.add(position).replace(0) >> 8);
            let scale = match &quantizer.weights {
                Some(weights) if WEIGHTED => weights.apply(position, step.into()),
                _ => step.into(),
            };
            let mut value = (level * scale) >> self.shift;
            // Short of an escape, a value stays within range unless it is weighted.
            if level == ESCAPE as u32 || (WEIGHTED && value >= 1 << 15) {
                if level == ESCAPE as u32 {
                    level = level.wrapping_add(read_golomb(symbols)) & 0xf_ffff;
                }
                let largest = (1 << (7 + quantizer.depth)) - 1 - sign;
                value = ((level.wrapping_mul(scale) & 0xff_ffff) >> self.shift).min(largest as u32);
            }
            *out.values.get_unchecked_mut(position) = (value as i32 ^ sign) - sign;
            level_sum += level;
            magnitude += value;
            extent |= position;
            if index == 0 {
                break;
            }
            index -= 1;
            (sign, step) = (symbols.sign(), ac);
        }
        (out.extent, out.magnitude) = (extent, magnitude);
        level_sum
    }
}
