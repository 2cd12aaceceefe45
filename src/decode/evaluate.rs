//! Runs a plan's steps over the images decoded so far.

use super::composition::Composition;
use crate::boxes::derivation::ToneMap;
use crate::boxes::hdr::ContentLight;
use crate::color::profile::Profiles;
use crate::color::{Target, gain_map::peak_luminance};
use crate::error::Result;
use crate::image::ColorInfo;
use crate::image::plane::Plane;
use crate::image::view::Area;
use crate::image::{GainMap, Image, grid, sample_transform, scale};
use crate::input::Attempt;
use crate::model::plan::{Operation, Step};
use crate::render::overlay;
use alloc::{rc::Rc, vec, vec::Vec};

#[derive(Clone)]
struct Outcome {
    image: Image,
    /// A grid that lacks cells. Its alpha marks where.
    has_holes: bool,
}

/// The picture as it stands, if there is one yet. Its planes may be those of a small layer.
pub fn evaluate(
    composition: &Composition,
    target: Target,
    profiles: &Profiles,
) -> Attempt<Option<Image>> {
    let mut outcomes: Vec<Option<Outcome>> = Vec::new();
    for step in &composition.plan.steps {
        let outcome = match reconstruct(step, &outcomes, composition, target, profiles)? {
            Some(outcome) => finish(step, outcome, step.alpha.and_then(|at| outcomes[at].clone()))?,
            None => None,
        };
        outcomes.push(outcome);
    }
    Ok(outcomes.pop().flatten().map(|outcome| outcome.image))
}

/// A step of the kind of plan that a [`super::grid_regions::GridRegions`] is made for. The image has
/// the size and view of the whole, but the planes of a grid hold only `window`.
pub fn evaluate_window(composition: &Composition, step: &Step, window: &Area) -> Result<Image> {
    let steps = &composition.plan.steps;
    let evaluate = |index: usize| evaluate_window(composition, &steps[index], window);
    let image = match &step.operation {
        Operation::Decode(coded) => composition.image(*coded).expect("a decoded cell").clone(),
        Operation::Grid(layout) => {
            let mut cells = Vec::new();
            for place in grid::places(layout, steps[step.inputs[0]].expected.size, window) {
                cells.push((place, evaluate(step.inputs[place as usize])?));
            }
            grid::assemble_window(layout, cells, window, step.offset)?
        }
        Operation::GainMap(metadata) => {
            with_gain_map(evaluate(step.inputs[0])?, None, metadata, step.color)?
        }
        _ => evaluate(step.inputs[0])?,
    };
    let whole = |image| Outcome { image, has_holes: false };
    let alpha = step.alpha.map(evaluate).transpose()?.map(whole);
    Ok(finish(step, whole(image), alpha)?.expect("the alpha is there").image)
}

/// The image before the item's own transforms and alpha (HEIF 6.3).
fn reconstruct(
    step: &Step,
    outcomes: &[Option<Outcome>],
    composition: &Composition,
    target: Target,
    profiles: &Profiles,
) -> Attempt<Option<Outcome>> {
    let input = |place: usize| outcomes[step.inputs[place]].clone();
    let whole_inputs: Vec<grid::Cell> = (0..step.inputs.len())
        .filter_map(|place| Some((place as u32, input(place).filter(|it| !it.has_holes)?.image)))
        .collect();
    let has_holes = whole_inputs.len() < step.inputs.len();
    let images = |cells: Vec<grid::Cell>| cells.into_iter().map(|cell| cell.1).collect();

    let image = match &step.operation {
        Operation::Decode(coded) => match composition.image(*coded) {
            Some(image) => image.clone(),
            None => return Ok(None),
        },
        Operation::Grid(_) if whole_inputs.is_empty() => return Ok(None),
        Operation::Grid(layout) => grid::assemble(layout, whole_inputs, step.offset)?,
        Operation::Identity | Operation::GainMap(_) => {
            let Some(mut base) = input(0) else { return Ok(None) };
            if let Operation::GainMap(metadata) = &step.operation {
                let map = match whole_inputs.last() {
                    _ if step.inputs.len() == 1 => None,
                    Some((1, map)) => Some(map.clone()),
                    _ => return Ok(None),
                };
                base.image = with_gain_map(base.image, map, metadata, step.color)?;
            }
            return Ok(Some(base));
        }
        _ if has_holes => return Ok(None),
        Operation::Overlay(layout) => {
            overlay::compose(layout, images(whole_inputs), target, profiles)?
        }
        Operation::SampleTransform(transform) => sample_transform::apply(
            transform,
            images(whole_inputs),
            step.expected.depth,
            step.color,
            step.offset,
        )?,
    };
    Ok(Some(Outcome { image, has_holes }))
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

/// Adds the item's colour, transforms and alpha. Nothing is shown before it has some alpha.
fn finish(
    step: &Step,
    Outcome { mut image, has_holes }: Outcome,
    alpha: Option<Outcome>,
) -> Result<Option<Outcome>> {
    if step.color_describes_result {
        image.color = step.color.or(image.color);
    }
    if step.alpha.is_none() {
        return Ok(Some(Outcome { image: image.transformed(&step.transforms), has_holes }));
    }
    let Some(alpha) = alpha else { return Ok(None) };
    let has_holes = (has_holes, alpha.has_holes);
    // The item's alpha lies over what its input became, not over that input's planes.
    let (mut image, alpha) =
        image.upright()?.transformed(&step.transforms).lined_up(alpha.image)?;
    let holes = image.alpha.take().filter(|_| has_holes.0);
    image = image.with_alpha(alpha, step.is_premultiplied)?;
    if let (Some(holes), Some(alpha)) = (holes, &image.alpha) {
        image.alpha = Some(lesser_of(alpha, &scale::resize(&holes, alpha.size())?)?);
    }
    Ok(Some(Outcome { image, has_holes: has_holes.0 || has_holes.1 }))
}

fn lesser_of(first: &Plane, second: &Plane) -> Result<Plane> {
    let mut other = vec![0; second.width as usize];
    Plane::from_rows(first.size(), first.is_wide, &mut |y, row| {
        first.read(0, y, row);
        second.read(0, y, &mut other);
        row.iter_mut().zip(&other).for_each(|(sample, &other)| *sample = other.min(*sample));
    })
}
