//! What the metadata shows of the cost of decoding. A file that is sure to exceed a budget is
//! refused by this, before any of its pictures is decoded.

use super::plan::{DecodePlan, Operation};
use crate::boxes::format::Format;
use crate::budget::{Budget, cost};
use crate::error::Result;
use crate::image::sample_transform;
use crate::reader::{FourCc, Reader};

fn pixels_in((width, height): (u32, u32)) -> u64 {
    u64::from(width) * u64::from(height)
}

#[inline(never)]
fn samples_in(size: (u32, u32), format: &Format) -> u64 {
    let halvings = u8::from(format.subsampling.0) + u8::from(format.subsampling.1);
    pixels_in(size) + if format.monochrome { 0 } else { (2 * pixels_in(size)) >> halvings }
}

/// Fails if decoding `count` frames is too much work.
pub fn check_frames(count: u32, size: (u32, u32), format: &Format, budget: &Budget) -> Result<()> {
    let (samples, is_deep) = (samples_in(size, format), format.depth > 8);
    let work = cost::frame(samples, is_deep).saturating_mul(count.into());
    budget.check(work, 0)
}

/// Fails if there is no room for the plan's steps.
pub fn check_plan(plan: &DecodePlan, budget: &Budget) -> Result<()> {
    let mut work = 0;
    for step in &plan.steps {
        let (size, format) = (step.expected.size, &step.expected.format);
        let (samples, mut bytes) = (samples_in(size, format), 0);
        match &step.operation {
            Operation::Decode(_) => {
                work += cost::frame(samples, format.depth > 8);
                bytes = samples << u8::from(format.depth > 8);
            }
            Operation::SampleTransform(it) => work += samples * sample_transform::cost(it),
            Operation::Overlay(_) => {
                bytes = 8 * pixels_in(size);
                work += bytes;
                for &input in &step.inputs {
                    let pixels = pixels_in(plan.steps[input].expected.size);
                    work += cost::CONVERTER + cost::BLENDED_PIXEL * pixels;
                }
            }
            _ => {}
        }
        budget.check(work, bytes)?;
    }
    Ok(())
}

/// The most memory that the tables of a box take once they are read.
pub fn table_memory(kind: FourCc, body: &[u8]) -> u64 {
    /// An entry of a few bytes becomes several records.
    const EXPANSION: u64 = 32;
    let mut length = body.len();
    let children = &mut Reader::new(body.get(4..).unwrap_or_default(), 0, kind);
    while kind == b"meta"
        && let Ok(Some(child)) = children.child()
    {
        // This holds items' data, and no table.
        if child.kind == b"idat" {
            length -= child.body.remaining().len();
        }
    }
    EXPANSION * length as u64
}
