//! The coefficient syntax (5.11.39), its contexts (8.3.2) and dequantisation (7.12.3).

use avifill_kernels::Size;
use avifill_kernels::entropy::{
    CodedBlock, CoefficientCdfs, CoefficientReader, LevelCdf, LevelContext, Neighbours, Quantizer,
    SymbolReader, Weights,
};
use avifill_kernels::transform::{Coefficients, TxClass};

use crate::symbols::{Decoder, fill_cdf, random_data};
use crate::{Outcome, Random, expect};

type Grid = [[i32; 36]; 36];

fn scan(block: &CodedBlock) -> Vec<(usize, usize)> {
    let Size { width, height } = block.size.coded();
    let mut scan: Vec<_> =
        (0..width * height).map(|index| (index / width, index % width)).collect();
    scan.sort_by_key(|&(row, column)| match block.class {
        TxClass::Vertical => (row, column),
        TxClass::Horizontal => (column, row),
        TxClass::Both if width < height || (width == height && (row + column) % 2 == 1) => {
            (row + column, row)
        }
        TxClass::Both => (row + column, column),
    });
    scan
}

fn base_context(block: &CodedBlock, quant: &Grid, row: usize, column: usize) -> usize {
    let offsets = match block.class {
        TxClass::Both => [(0, 1), (1, 0), (1, 1), (0, 2), (2, 0)],
        TxClass::Horizontal => [(0, 1), (1, 0), (0, 2), (0, 3), (0, 4)],
        TxClass::Vertical => [(0, 1), (1, 0), (2, 0), (3, 0), (4, 0)],
    };
    let magnitude: i32 =
        offsets.iter().map(|(down, across)| quant[row + down][column + across].min(3)).sum();
    let context = ((magnitude + 1) >> 1).min(4) as usize;
    let Size { width, height } = block.size.samples();
    match block.class {
        TxClass::Horizontal => context + [26, 31, 36][column.min(2)],
        TxClass::Vertical => context + [26, 31, 36][row.min(2)],
        TxClass::Both if row + column == 0 => 0,
        TxClass::Both if width < height && row < 2 => context + 11,
        TxClass::Both if width > height && column < 2 => context + 16,
        TxClass::Both => context + [0, 1, 6, 6, 21][(row + column).min(4)],
    }
}

fn range_context(block: &CodedBlock, quant: &Grid, row: usize, column: usize) -> usize {
    let (third, is_near) = match block.class {
        TxClass::Both => ((1, 1), row < 2 && column < 2),
        TxClass::Horizontal => ((0, 2), column == 0),
        TxClass::Vertical => ((2, 0), row == 0),
    };
    let magnitude: i32 = [(0, 1), (1, 0), third]
        .iter()
        .map(|(down, across)| quant[row + down][column + across])
        .sum();
    ((magnitude + 1) >> 1).min(6) as usize
        + if row + column == 0 {
            0
        } else if is_near {
            7
        } else {
            14
        }
}

fn read(
    decoder: &mut Decoder,
    cdfs: &mut CoefficientCdfs,
    block: &CodedBlock,
    quantizer: &Quantizer,
) -> (Grid, LevelContext) {
    let (plane, one_way, scan) =
        (usize::from(block.chroma), usize::from(block.class != TxClass::Both), scan(block));
    let (low, high) = (
        block.size.log2_width.min(block.size.log2_height),
        block.size.log2_width.max(block.size.log2_height),
    );
    let size = usize::from((low - 2) + (high - 2) + 1) >> 1;
    let multisize = scan.len().ilog2() as usize - 4;
    let eob_pt = 1 + match multisize {
        0..4 => decoder.symbol(&mut cdfs.short_end[multisize][plane][one_way], multisize + 5),
        4 => decoder.symbol(&mut cdfs.end_256[plane][one_way], 9),
        _ => decoder.symbol(&mut cdfs.long_end[multisize - 5][plane], multisize + 5),
    };
    let mut eob = if eob_pt < 2 { eob_pt } else { (1 << (eob_pt - 2)) + 1 };
    if eob_pt >= 3 {
        eob += decoder.symbol(&mut cdfs.end_extra[size][plane][eob_pt - 1], 2) << (eob_pt - 3);
        eob += decoder.literal(eob_pt as u32 - 3) as usize;
    }

    let mut quant = [[0; 36]; 36];
    for (c, &(row, column)) in scan[..eob].iter().enumerate().rev() {
        let mut level = if c == eob - 1 {
            let context = [0, scan.len() / 8, scan.len() / 4]
                .iter()
                .position(|&limit| c <= limit)
                .unwrap_or(3);
            1 + decoder.symbol(&mut cdfs.last_base[size][plane][context], 3)
        } else {
            decoder
                .symbol(&mut cdfs.base[size][plane][base_context(block, &quant, row, column)].0, 4)
        };
        for _ in 0..if level > 2 { 4 } else { 0 } {
            let more = decoder.symbol(
                &mut cdfs.range[size.min(3)][plane][range_context(block, &quant, row, column)].0,
                4,
            );
            level += more;
            if more < 3 {
                break;
            }
        }
        quant[row][column] = level as i32;
    }

    let (mut dequant, mut level_sum, mut dc_category) = ([[0; 36]; 36], 0, 1);
    for &(row, column) in scan[..eob].iter().filter(|&&(row, column)| quant[row][column] != 0) {
        let is_dc = row + column == 0;
        let negative = 1
            == if is_dc {
                decoder.symbol(&mut cdfs.dc_sign[plane][block.dc_sign_context], 2) as u32
            } else {
                decoder.literal(1)
            };
        let mut level = quant[row][column] as u64;
        if level > 14 {
            let mut length = 0;
            while decoder.literal(1) == 0 && length < 32 {
                length += 1;
            }
            level = (14 + (1 << length | u64::from(decoder.literal(length)))) & 0xf_ffff;
        }
        level_sum += level;
        dc_category = if is_dc { 2 * u8::from(!negative) } else { dc_category };
        let mut step = u64::from(if is_dc { quantizer.dc } else { quantizer.ac });
        if let Some(weights) = quantizer.weights {
            step = (step
                * u64::from(weights.values[row * weights.row_step + column * weights.column_step])
                + 16)
                >> 5;
        }
        let denominator = match 1 << (low + high) {
            512 | 1024 => 2,
            2048 | 4096 => 4,
            _ => 1,
        };
        let (value, limit) =
            (((level * step) & 0xff_ffff) as i32 / denominator, 1 << (7 + quantizer.depth));
        dequant[row][column] = (if negative { -value } else { value }).clamp(-limit, limit - 1);
    }
    (dequant, LevelContext(dc_category << 6 | level_sum.min(63) as u8))
}

fn random_cdfs(random: &mut Random) -> CoefficientCdfs {
    fn cdf<const N: usize>(random: &mut Random, count: usize) -> [u16; N] {
        let mut cdf = [0; N];
        fill_cdf(random, &mut cdf, count);
        cdf
    }
    use std::array::from_fn as each;
    CoefficientCdfs {
        short_end: each(|size| each(|_| each(|_| cdf(random, size + 5)))),
        end_256: each(|_| each(|_| cdf(random, 9))),
        long_end: each(|size| each(|_| cdf(random, size + 10))),
        last_base: each(|_| each(|_| each(|_| cdf(random, 3)))),
        base: each(|_| each(|_| each(|_| LevelCdf(cdf(random, 4))))),
        range: each(|_| each(|_| each(|_| LevelCdf(cdf(random, 4))))),
        end_extra: each(|_| each(|_| each(|_| cdf(random, 2)))),
        all_zero: [[[0; 2]; 13]; 5],
        dc_sign: each(|_| each(|_| cdf(random, 2))),
    }
}

/// all_zero's and dc_sign's contexts, and the level contexts that a block leaves.
fn check_neighbours(random: &mut Random) -> Outcome {
    let size = random.tx_size(6).samples();
    let lens = [size.width / 4, size.height / 4];
    let starts = lens.map(|len| len * random.below(32 / len));
    let mut summary = || {
        if random.one_in(4) {
            (random.below(3) << 6 | random.pick(&[1, 3, 4, 63])) as u8
        } else {
            LevelContext::EMPTY.0
        }
    };
    let mut bytes: [[u8; 32]; 2] = std::array::from_fn(|_| std::array::from_fn(|_| summary()));
    let to_words =
        |side: [u8; 32]| std::array::from_fn(|i| u64::from_le_bytes(side.as_chunks().0[i]));
    let [mut above, mut left] = bytes.map(to_words);
    let mut neighbours =
        Neighbours::new(&mut above, &mut left, starts[0], starts[1], Size::new(lens[0], lens[1]));

    let sides = [0, 1].map(|side| &bytes[side][starts[side]..][..lens[side]]);
    let [top, side] = sides.map(|side| side.iter().map(|byte| byte & 63).max().unwrap_or(0));
    let luma = match (top.min(side), top.max(side)) {
        (_, 0) => 1,
        (0, most) => 2 + usize::from(most > 3),
        (_, ..=3) => 4,
        (..=3, _) => 5,
        _ => 6,
    };
    let signs: i32 = sides.concat().iter().map(|byte| i32::from(byte >> 6) - 1).sum();
    let expected = [
        luma,
        7 + usize::from(top > 0) + usize::from(side > 0),
        [1, 0, 2][(signs.signum() + 1) as usize],
    ];
    let case = || format!("neighbours {sides:?}");
    expect(
        [
            neighbours.all_zero_context(false, false),
            neighbours.all_zero_context(true, true),
            neighbours.dc_sign_context(),
        ],
        expected,
        case,
    )?;

    let inside = lens.map(|len| 1 + random.below(len));
    neighbours.record(LevelContext(0x85), Size::new(inside[0], inside[1]));
    (0..2).for_each(|side| bytes[side][starts[side]..][..inside[side]].fill(0x85));
    expect([above, left], bytes.map(to_words), || {
        format!("level contexts of {inside:?} at {starts:?}")
    })
}

pub fn check(random: &mut Random) -> Outcome {
    check_neighbours(random)?;
    let (data, adapts) = (random_data(random, 1500), !random.one_in(8));
    let (mut reference, mut cdfs, mut reader) =
        (Decoder::new(&data, adapts), random_cdfs(random), CoefficientReader::default());
    // SAFETY: the data outlives the reader.
    let mut symbols = unsafe { SymbolReader::new(&data, adapts) };
    let matrix: Vec<u8> = (0..1024).map(|_| random.within(16..=255) as u8).collect();
    // A second block shows whether the first left anything behind.
    for _ in 0..2 {
        let class =
            random.pick(&[TxClass::Both, TxClass::Both, TxClass::Horizontal, TxClass::Vertical]);
        let size = random.tx_size(if class == TxClass::Both { 6 } else { 4 });
        let block =
            CodedBlock { size, class, chroma: random.one_in(2), dc_sign_context: random.below(3) };
        let (depth, largest_step) = random.pick(&[(8, 1828), (10, 7312), (12, 29247)]);
        let [dc, ac] = [(); 2].map(|()| random.within(4..=largest_step) as u16);
        let weights =
            random.one_in(3).then_some(Weights { values: &matrix, column_step: 1, row_step: 32 });
        let quantizer = Quantizer { dc, ac, weights, depth };

        let (mut expected_cdfs, mut actual) = (cdfs.clone(), Coefficients::default());
        let (values, summary) = read(&mut reference, &mut expected_cdfs, &block, &quantizer);
        let case = || format!("{block:?}, steps {dc} and {ac}, weighted: {}", weights.is_some());
        cdfs.for_levels(|cdf| cdf.spread(adapts));
        expect(
            reader.read(&mut symbols, &mut cdfs, &block, &quantizer, &mut actual),
            summary,
            case,
        )?;
        cdfs.for_levels(LevelCdf::gather);
        expect(cdfs == expected_cdfs, true, || format!("the CDFs after {}", case()))?;
        expect(
            actual.covers(&Coefficients::from_fn(size, |row, column| values[row][column])),
            true,
            case,
        )?;
    }
    Ok(())
}
