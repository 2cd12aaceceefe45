//! Film grain synthesis (7.18.3).
//!
//! # Safety
//!
//! `Noise::add` has the contract of [`Grain::apply`] for one plane, and `fill_guide` and `add_row`
//! for one row. `stripe_row` and `join_blocks` require starts from `cut_stripe`, and `y` to be within a stripe or
//! its overlap.

pub mod tables;
mod template;

use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

use template::{Random, STRIDE, Template};

use crate::lanes::{Lanes, Pairs, Sample, across, across_fours, unroll};
use crate::surface::{Rows, for_depth};
use crate::{Size, Subsampling, Surface};

/// A frame's film grain parameters, with the offsets of their syntax elements taken off.
#[derive(Debug, Clone)]
pub struct Grain<'a> {
    pub seed: u16,
    pub planes: [PlaneGrain<'a>; 3],
    pub chroma_scaling_from_luma: bool,
    pub scaling_shift: u8,
    pub lag: usize,
    pub coefficient_shift: u8,
    pub scale_shift: u8,
    pub overlaps: bool,
    pub restricted_range: bool,
    pub identity_matrix: bool,
}

#[derive(Debug, Clone, Default)]
pub struct PlaneGrain<'a> {
    /// Sample values in rising order, each with its scaling.
    pub points: &'a [[u8; 2]],
    /// Of the auto-regressive filter. For chroma, luma's weight follows those for the lag.
    pub coefficients: &'a [i8],
    /// For chroma: what picks the scaling is `luma * mix[0] + chroma * mix[1] >> 6`, plus `mix[2]`.
    pub mix: [i16; 3],
}

impl Grain<'_> {
    /// Copies one or three planes from `sources` to `targets`, adding noise. It does so for
    /// the luma `rows`, which start on an even one, and for the chroma that goes with them.
    ///
    /// # Safety
    ///
    /// With the luma `width` rounded up to 32 samples, those rows of the sources are readable and
    /// those of the targets are writable.
    pub unsafe fn apply(
        &self,
        sources: &[Surface],
        targets: &[Surface],
        width: usize,
        rows: Range<usize>,
        chroma: Subsampling,
    ) {
        let depth = sources[0].depth;
        let luma = Template::new(self, 0, Subsampling::default(), depth, None);
        for (plane, (&source, &target)) in sources.iter().zip(targets).enumerate() {
            let subsampling = if plane > 0 { chroma } else { Subsampling::default() };
            let (size, top) =
                (Size::new(width, rows.end).subsampled(subsampling), rows.start >> subsampling.y);
            let follows_luma = plane == 0 || self.chroma_scaling_from_luma;
            if self.planes[plane].points.is_empty() && (plane == 0 || !follows_luma) {
                target
                    .at(0, top)
                    .copy_from(source.at(0, top), Size::new(size.width, size.height - top));
                continue;
            }
            let own =
                (plane > 0).then(|| Template::new(self, plane, subsampling, depth, Some(&luma)));
            let (min, max) = match self.restricted_range {
                true => (
                    16 << (depth - 8),
                    if plane == 0 || self.identity_matrix { 235 } else { 240 } << (depth - 8),
                ),
                false => (0, (1 << depth) - 1),
            };
            let noise = Noise {
                grain: self,
                template: own.as_ref().unwrap_or(&luma),
                gains: self.gains(self.planes[if follows_luma { 0 } else { plane }].points, depth),
                mix: if follows_luma { None } else { Some(self.planes[plane].mix) },
                is_luma: plane == 0,
                range: [min, max],
                subsampling,
                luma_size: Size::new(width, rows.end),
                top,
            };
            for_depth!(source, Noise::add(&noise, sources[0].rows(), source.rows(), target.rows()));
        }
    }

    /// scale_lut for every sample value (7.18.3.4), as 15-bit fractions.
    #[inline(never)]
    fn gains(&self, points: &[[u8; 2]], depth: u8) -> Vec<i16> {
        let mut coarse = [points.last().map_or(0, |last| i32::from(last[1])); 257];
        if let Some(&[x, y]) = points.first() {
            coarse[..usize::from(x)].fill(y.into());
        }
        for pair in points.windows(2) {
            let [[x0, y0], [x1, y1]] = [pair[0], pair[1]].map(|point| point.map(i32::from));
            let slope = (y1 - y0) * ((65536 + (x1 - x0) / 2) / (x1 - x0));
            (x0..x1).for_each(|x| coarse[x as usize] = y0 + (((x - x0) * slope + 32768) >> 16));
        }
        let fine_bits = depth - 8;
        let mut gains = vec![0; 4096];
        for (value, between) in gains.chunks_mut(1 << fine_bits).take(256).enumerate() {
            let (start, end) = (coarse[value], coarse[value + 1]);
            for (step, gain) in between.iter_mut().enumerate() {
                let scaling =
                    start + (((end - start) * step as i32 + (1 << fine_bits >> 1)) >> fine_bits);
                *gain = (scaling << (15 - self.scaling_shift)) as i16;
            }
        }
        gains
    }
}

/// All that one plane needs (7.18.3.5).
struct Noise<'a> {
    grain: &'a Grain<'a>,
    template: &'a Template,
    gains: Vec<i16>,
    mix: Option<[i16; 3]>,
    is_luma: bool,
    range: [i16; 2],
    subsampling: Subsampling,
    /// As far down as noise is added.
    luma_size: Size,
    /// The plane's first row to add it to.
    top: usize,
}

/// Where blocks overlap, the weights of the old and of the new, by distance.
const FULL_FADE: [[i16; 2]; 2] = [[27, 17], [17, 27]];
const HALVED_FADE: [[i16; 2]; 1] = [[23, 22]];

impl Noise<'_> {
    /// Where in the template each block of a noise stripe starts.
    #[inline(never)]
    fn cut_stripe(&self, stripe: usize, starts: &mut [*const i16]) {
        let Subsampling { x: sub_x, y: sub_y } = self.subsampling;
        let seed = usize::from(self.grain.seed)
            ^ (((stripe * 37 + 178) % 256) << 8)
            ^ ((stripe * 173 + 105) % 256);
        let mut random = Random(seed as u16);
        let place =
            |offset: usize, halved: u8| (9 - 3 * usize::from(halved)) + (offset << (1 - halved));
        for start in starts {
            let offsets = random.next(8);
            *start = self
                .template
                .row(place(offsets % 16, sub_y))
                .wrapping_add(place(offsets / 16, sub_x));
        }
    }

    /// Row `y` of a noise stripe. `row` has room for all of its blocks.
    #[inline(never)]
    unsafe fn stripe_row(&self, starts: &[*const i16], y: usize, row: *mut i16) {
        match self.subsampling.x {
            0 => self.join_blocks::<32>(starts, y, row, &FULL_FADE),
            _ => self.join_blocks::<16>(starts, y, row, &HALVED_FADE),
        }
    }

    #[inline(always)]
    unsafe fn join_blocks<const WIDTH: usize>(
        &self,
        starts: &[*const i16],
        y: usize,
        row: *mut i16,
        fade: &[[i16; 2]],
    ) {
        let (overlaps, max) = (self.grain.overlaps, self.template.max);
        let (mut block, mut previous) = (row, None::<*const i16>);
        for start in starts {
            let source = start.add(y * STRIDE);
            unroll!(half in 0..WIDTH / 16 => {
                block.add(16 * half).cast::<[i16; 16]>().write(source.add(16 * half).cast::<[i16; 16]>().read());
            });
            if let Some(previous) = previous.filter(|_| overlaps) {
                for (x, weights) in fade.iter().enumerate() {
                    let [old, new] = weights.map(i32::from);
                    let sum =
                        old * i32::from(*previous.add(WIDTH + x)) + new * i32::from(*source.add(x));
                    *block.add(x) = ((sum + 16) >> 5).min(max).max(!max) as i16;
                }
            }
            (block, previous) = (block.add(WIDTH), Some(source));
        }
    }

    #[inline(never)]
    unsafe fn add<S: Sample>(&self, luma: Rows<S>, source: Rows<S>, target: Rows<S>) {
        let sub_y = self.subsampling.y;
        let size = self.luma_size.subsampled(self.subsampling);
        let [mut noise, mut above, mut guide] =
            [(); 3].map(|()| vec![0; size.width.next_multiple_of(32)]);
        let blocks = size.width.div_ceil(32 >> self.subsampling.x);
        let [mut starts, mut starts_above] = [(); 2].map(|()| vec![core::ptr::null(); blocks]);
        for y in self.top..size.height {
            let (stripe, within) = (y >> (5 - sub_y), y & (31 >> sub_y));
            if within == 0 || y == self.top {
                self.cut_stripe(stripe.saturating_sub(1), &mut starts_above);
                self.cut_stripe(stripe, &mut starts);
            }
            self.stripe_row(&starts, within, noise.as_mut_ptr());
            if self.grain.overlaps && stripe > 0 && within < 2 >> sub_y {
                self.stripe_row(&starts_above, within + (32 >> sub_y), above.as_mut_ptr());
                let [old, new] = if sub_y == 0 { FULL_FADE[within] } else { HALVED_FADE[0] };
                across(size.width, |x| {
                    let [above, own] = [above.as_mut_ptr().add(x), noise.as_mut_ptr().add(x)];
                    i16::store(
                        own,
                        self.template.fade(
                            i16::load(above),
                            i16::load(own),
                            Pairs::splat(old, new),
                        ),
                    );
                });
            }

            let (source, target) = (source.offset(0, y as isize), target.offset(0, y as isize));
            if self.is_luma {
                self.add_row(source.row(0), noise.as_ptr(), source, target, size.width);
            } else {
                self.fill_guide(luma.at(0, y << sub_y), source, &mut guide[..], size.width);
                self.add_row(guide.as_ptr(), noise.as_ptr(), source, target, size.width);
            }
        }
    }

    /// What picks the scaling for each sample of a chroma row.
    #[inline(always)]
    unsafe fn fill_guide<S: Sample>(
        &self,
        luma: *const S,
        source: Rows<S>,
        guide: &mut [i16],
        width: usize,
    ) {
        let (guide, luma_width) = (guide.as_mut_ptr(), self.luma_size.width);
        if self.subsampling.x == 1 {
            across_fours(width, |x| {
                i16::store(
                    guide.add(x),
                    (S::load_pair_sums(luma.add(2 * x)) + Lanes::splat(1)) >> 1,
                );
            });
            if luma_width % 2 == 1 {
                *guide.add(width - 1) = (*luma.add(luma_width - 1)).into();
            }
        } else {
            across(width, |x| i16::store(guide.add(x), S::load(luma.add(x))));
        }
        // The usual weights leave luma as it is.
        let Some([by_luma, by_chroma, offset]) = self.mix.filter(|&mix| mix != [64, 0, 0]) else {
            return;
        };
        let offset = Lanes::splat(offset << (source.depth() - 8));
        across_fours(
            width,
            #[inline(always)]
            |x| {
                let mixed = Pairs::new(i16::load(guide.add(x)), source.load(x, 0))
                    .dot(Pairs::splat(by_luma, by_chroma));
                i16::store(
                    guide.add(x),
                    ((mixed >> 6).narrow() + offset).clamp_rarely(Lanes::splat(0), source.max()),
                );
            },
        );
    }

    #[inline(never)]
    unsafe fn add_row<S: Sample, G: Sample>(
        &self,
        guide: *const G,
        noise: *const i16,
        source: Rows<S>,
        target: Rows<S>,
        width: usize,
    ) {
        let [min, max] = self.range.map(Lanes::splat);
        let gains: &[i16; 4096] = self.gains.first_chunk().unwrap();
        across_fours(
            width,
            #[inline(always)]
            |x| {
                let gain =
                    Lanes::from_fn(|lane| gains[(*guide.add(x + lane)).into() as usize % 4096]);
                let noisy = source.load(x, 0) + i16::load(noise.add(x)).scale(gain);
                S::store(target.at(x, 0), noisy.clamp_rarely(min, max));
            },
        );
    }
}
