//! Runs a plan's steps over the images decoded so far.

use super::composition::Composition;
use crate::boxes::derivation::ToneMap;
use crate::boxes::hdr::ContentLight;
use crate::budget::{Held, cost};
use crate::color::profile::Profiles;
use crate::color::{Target, gain_map::peak_luminance};
use crate::error::{Error, Result, require};
use crate::features::{BUDGETS, DERIVED_IMAGES};
use crate::image::ColorInfo;
use crate::image::view::Area;
use crate::image::{GainMap, Image, grid, sample_transform};
use crate::input::Attempt;
use crate::model::plan::{Operation, Step};
use crate::render::overlay;
use alloc::{rc::Rc, vec::Vec};

/// The picture as it stands, if there is one yet. Its planes may be those of a small layer.
#[cfg_attr(target_arch = "wasm32", optimize(size))]
pub fn evaluate(
    composition: &Composition,
    target: Target,
    profiles: &Profiles,
) -> Attempt<Option<Image>> {
    let mut results: Vec<Image> = Vec::new();
    let mut held = Held::default();
    for (count, step) in (1..).zip(&composition.plan.steps) {
        if BUDGETS {
            // A plan is run for each layer, and writing down a step's recipes is work too.
            let entries = 4 + step.inputs.len() as u64;
            profiles.budget.spend(4 * cost::ENTRY * entries)?;
            profiles.budget.hold(&mut held, 1024 * (count + entries))?;
        }
        let image = match step.operation {
            Operation::Decode(coded) => match composition.image(coded) {
                Some(image) => image.clone(),
                None => return Ok(None),
            },
            _ => {
                require(DERIVED_IMAGES)?;
                let inputs = step.inputs.iter().map(|&index| results[index].clone()).collect();
                derive(step, inputs, target, profiles)?
            }
        };
        results.push(finish(step, image, step.alpha.map(|index| results[index].clone()))?);
    }
    Ok(results.pop())
}

/// Evaluates a step of the kind of plan that [`Regions`](super::regions::Regions) accepts. The
/// image has the size and view of the whole, but its planes hold only `window`, if one is given.
#[cfg_attr(target_arch = "wasm32", optimize(size))]
pub fn evaluate_window(
    composition: &Composition,
    step: &Step,
    window: Option<&Area>,
) -> Result<Image> {
    let steps = &composition.plan.steps;
    let evaluate = |index: usize| evaluate_window(composition, &steps[index], window);
    let image = match (&step.operation, window) {
        (Operation::Decode(coded), _) => {
            let image = composition.goal_image(*coded).expect("a decoded window").0;
            window.map_or_else(|| Ok(image.clone()), |window| image.window(window))?
        }
        _ if !DERIVED_IMAGES => return Err(Error::needs_complete_decoder()),
        (Operation::Grid(layout), Some(window)) => {
            let mut cells = Vec::new();
            for place in grid::places(layout, steps[step.inputs[0]].expected.size, window) {
                let cell = &steps[step.inputs[place as usize]];
                cells.push((place, evaluate_window(composition, cell, None)?));
            }
            grid::assemble_window(layout, cells, window, step.offset)?
        }
        (Operation::GainMap(metadata), _) => {
            with_gain_map(evaluate(step.inputs[0])?, None, metadata, step.color)?
        }
        _ => evaluate(step.inputs[0])?,
    };
    finish(step, image, step.alpha.map(evaluate).transpose()?)
}

/// A derived image, before the item's own transforms and alpha (HEIF 6.3).
#[cfg_attr(target_arch = "wasm32", optimize(size))]
fn derive(
    step: &Step,
    mut inputs: Vec<Image>,
    target: Target,
    profiles: &Profiles,
) -> Attempt<Image> {
    let Step { color, offset, .. } = *step;
    Ok(match &step.operation {
        Operation::Decode(_) | Operation::Identity => inputs.swap_remove(0),
        Operation::Grid(layout) => grid::assemble(layout, (0..).zip(inputs).collect(), offset)?,
        Operation::GainMap(metadata) => {
            with_gain_map(inputs.swap_remove(0), inputs.pop(), metadata, color)?
        }
        Operation::Move { from, to } => {
            inputs.swap_remove(0).moved(*from, *to, step.expected.size)?
        }
        Operation::Overlay(layout) => overlay::compose(layout, inputs, target, profiles)?,
        Operation::SampleTransform(transform) => {
            sample_transform::apply(transform, inputs, step.expected.depth, color, offset)?
        }
    })
}

fn with_gain_map(
    mut base: Image,
    map: Option<Image>,
    metadata: &ToneMap,
    alternate: ColorInfo,
) -> Result<Image> {
    if metadata.base_headroom > 0.0 {
        let max_content = peak_luminance(metadata.base_headroom) as u16;
        base.color.hdr.content = Some(ContentLight { max_content, max_average: 0 });
    }
    let Some(map) = map else { return Ok(base) };
    let (base, image) = base.lined_up(map)?;
    Ok(Image { gain_map: Some(Rc::new(GainMap { image, metadata: *metadata, alternate })), ..base })
}

/// Adds the item's colour, transforms and alpha.
#[cfg_attr(target_arch = "wasm32", optimize(size))]
fn finish(step: &Step, mut image: Image, alpha: Option<Image>) -> Result<Image> {
    if step.color_describes_result {
        image.color = step.color.or(image.color);
    }
    let Some(alpha) = alpha else { return Ok(image.transformed(&step.transforms)) };
    // The item's alpha lies over what its input became, not over that input's planes.
    image.upright()?.transformed(&step.transforms).with_alpha(alpha, step.is_premultiplied)
}
