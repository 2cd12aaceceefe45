//! Bilinear scaling, with samples at the centres of their areas.

use super::plane::Plane;
use crate::error::{Result, require};
use crate::features::RESAMPLING;
use alloc::vec::Vec;

/// Steps are in source samples per output sample, with this many bits of fraction.
const POINT: u32 = 32;
const ONE: u64 = 1 << POINT;
/// The two weights of a blend add up to this.
const WHOLE: u32 = 256;

pub fn resize(plane: &Plane, size: (u32, u32)) -> Result<Plane> {
    if plane.size() == size {
        return Ok(plane.clone());
    }
    require(RESAMPLING)?;
    // Two taps would skip samples when shrinking by more than half, so get there in halves.
    let least = (plane.width.div_ceil(2), plane.height.div_ceil(2));
    let halfway = match size.0 < least.0 || size.1 < least.1 {
        true => (size.0.max(least.0).min(plane.width), size.1.max(least.1).min(plane.height)),
        false => size,
    };
    let steps = [step(plane.width, halfway.0), step(plane.height, halfway.1)];
    resize(&resample(plane, halfway, steps.map(Taps::from_edge))?, size)
}

/// Where a plane or an image lies in a larger one.
#[derive(Clone, Copy, PartialEq)]
pub struct Placement {
    pub corner: (u32, u32),
    pub whole: (u32, u32),
}

/// The samples that [`resize`] would put in a part of a plane that is no smaller than its source.
/// Those that come from outside of `plane`, which is a part of that source, are meaningless.
pub fn resize_part(
    plane: &Plane,
    from: Placement,
    to: Placement,
    size: (u32, u32),
) -> Result<Plane> {
    let taps = |step, first, origin| Taps { step, first, origin };
    let across = taps(step(from.whole.0, to.whole.0), to.corner.0, from.corner.0);
    let down = taps(step(from.whole.1, to.whole.1), to.corner.1, from.corner.1);
    resample(plane, size, [across, down])
}

fn step(from: u32, to: u32) -> u64 {
    u64::from(from) * ONE / u64::from(to)
}

/// Doubles each axis that is shorter than `size`. With an odd size, this is not quite [`resize`].
pub fn upsample_chroma(plane: &Plane, size: (u32, u32)) -> Result<Plane> {
    if plane.size() == size {
        return Ok(plane.clone());
    }
    let step = |from: u32, to: u32| if from < to { ONE / 2 } else { ONE };
    resample(
        plane,
        size,
        [step(plane.width, size.0), step(plane.height, size.1)].map(Taps::from_edge),
    )
}

/// Where the output samples along one axis come from.
#[derive(Clone, Copy)]
struct Taps {
    step: u64,
    /// The positions of the first output sample and the first source sample in their wholes.
    first: u32,
    origin: u32,
}

impl Taps {
    fn from_edge(step: u64) -> Self {
        Self { step, first: 0, origin: 0 }
    }

    /// The source sample at or before output `index`, and the weight of the one after it.
    fn at(self, index: u32, length: u32) -> (u32, u32) {
        let middle = u64::from(self.first + index) * self.step + self.step / 2;
        let position = middle.saturating_sub(u64::from(self.origin) * ONE + ONE / 2);
        let position = position.min(u64::from(length - 1) * ONE);
        ((position / ONE) as u32, (position % ONE * u64::from(WHOLE) / ONE) as u32)
    }
}

fn resample(plane: &Plane, size: (u32, u32), [across, down]: [Taps; 2]) -> Result<Plane> {
    let (mut taps, mut source) = (Vec::new(), Vec::new());
    // Two source rows scaled horizontally, each in the slot of its parity.
    let mut rows = [(u32::MAX, Vec::new()), (u32::MAX, Vec::new())];
    let cost = 6 + u64::from(plane.width / size.0);

    plane.derive(size, plane.is_wide, cost, move |plane, y, samples| {
        if y == 0 {
            taps = (0..size.0).map(|x| across.at(x, plane.width)).collect();
            // One sample longer, for a tap of weight 0 past the end.
            source.resize(plane.width as usize + 1, 0);
            rows.iter_mut().for_each(|row| row.1.resize(size.0 as usize, 0));
        }
        let (above, weight) = down.at(y, plane.height);
        let below = (above + 1).min(plane.height - 1);
        for wanted in [above, below] {
            let (held, row) = &mut rows[wanted as usize % 2];
            if *held != wanted {
                *held = wanted;
                plane.read(0, wanted, &mut source[..plane.width as usize]);
                for (sum, &(x, weight)) in row.iter_mut().zip(&taps) {
                    *sum = blend(source[x as usize].into(), source[x as usize + 1].into(), weight);
                }
            }
        }
        let (above, below) = (&rows[above as usize % 2].1, &rows[below as usize % 2].1);
        for (sample, (&above, &below)) in samples.iter_mut().zip(above.iter().zip(below)) {
            *sample = ((blend(above, below, weight) + WHOLE * WHOLE / 2) / (WHOLE * WHOLE)) as u16;
        }
    })
}

#[inline(always)]
fn blend(first: u32, second: u32, weight: u32) -> u32 {
    first * (WHOLE - weight) + second * weight
}

#[cfg(test)]
mod tests {
    use super::*;

    fn line(samples: &[u16]) -> Plane {
        Plane::from_rows((samples.len() as u32, 1), false, &mut |_, row| {
            row.copy_from_slice(samples)
        })
        .unwrap()
    }

    #[test]
    fn doubling_weighs_three_to_one() {
        assert_eq!(resize(&line(&[0, 100]), (4, 1)).unwrap().made().row(0), [0, 25, 75, 100]);
        assert_eq!(upsample_chroma(&line(&[0, 100]), (3, 1)).unwrap().made().row(0), [0, 25, 75]);
    }

    #[test]
    fn shrinking_counts_every_sample() {
        assert_eq!(resize(&line(&[80, 0, 0, 0, 0, 0, 0, 0]), (1, 1)).unwrap().made().row(0), [10]);
    }
}
