//! The derivation graph of one item: everything to decode and combine for its picture (HEIF 6.6).

use super::coded::Coded;
use super::description::Description;
use super::extents::Extents;
use super::framing::Framing;
use super::items::{Item, Items};
use crate::boxes::derivation::{Grid, Overlay, SampleTransform, ToneMap};
use crate::boxes::format::Format;
use crate::budget::{Budget, cost};
use crate::color::gain_map::weight;
use crate::color::profile::is_for_grey;
use crate::error::{Result, require};
use crate::features::{BUDGETS, DERIVED_IMAGES, FRAMING};
use crate::image::ColorInfo;
use crate::image::scale::Placement;
use crate::image::view::{Transform, View};
use crate::input::{Attempt, Blocked, Input, Span};
use crate::limits::{Limits, Quota};
use crate::reader::FourCc;
use crate::reader::Reader;
use crate::sort::sort_by_key;
use alloc::{vec, vec::Vec};

#[derive(Default)]
pub enum Operation {
    /// An index into [`DecodePlan::coded`].
    Decode(usize),
    #[default]
    Identity,
    Grid(Grid),
    Overlay(Overlay),
    SampleTransform(SampleTransform),
    /// The map is the second input, and is left out where it would have no effect.
    GainMap(ToneMap),
    /// No item has this. It lays what is left of one grid over what is left of another.
    Move {
        from: Placement,
        to: Placement,
    },
}

impl Operation {
    /// The part of a derived item's data that is read: enough for an overlay of 65,535 images.
    pub fn payload(data: &Extents) -> Span {
        Span::at(0, data.len().min(1 << 20))
    }

    pub fn parse(r: &mut Reader, kind: FourCc, inputs: usize) -> Result<Self> {
        match &kind.0 {
            b"grid" => Grid::parse(r).map(Self::Grid),
            b"iovl" => Overlay::parse(r, inputs).map(Self::Overlay),
            b"sato" => SampleTransform::parse(r, inputs).map(Self::SampleTransform),
            b"tmap" => ToneMap::parse(r).map(Self::GainMap),
            _ => Ok(Self::Identity),
        }
    }
}

#[derive(Default)]
pub struct Step {
    pub item: u32,
    pub offset: u64,
    pub operation: Operation,
    /// Indexes of earlier steps, like `alpha`.
    pub inputs: Vec<usize>,
    pub alpha: Option<usize>,
    pub is_premultiplied: bool,
    /// The item's own; what it lacks comes from its first input.
    pub color: ColorInfo,
    /// Those of a `tmap` describe its other rendition, and an overlay is composed in the caller's space.
    pub color_describes_result: bool,
    pub transforms: Vec<Transform>,
    pub expected: ExpectedFormat,
}

/// What the metadata promises of a step's result.
#[derive(Clone, Copy, Default)]
pub struct ExpectedFormat {
    /// After all transforms.
    pub size: (u32, u32),
    pub depth: u8,
    pub has_alpha: bool,
    pub color: ColorInfo,
    /// Of the first coded image behind it, whose index is `coded`.
    pub format: Format,
    pub coded: usize,
}

#[derive(Default)]
pub struct DecodePlan {
    /// Each after its inputs; the last is the item itself.
    pub steps: Vec<Step>,
    pub coded: Vec<Coded>,
}

/// What is wanted of an item.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub items: &'a Items,
    pub input: &'a Input,
    pub limits: Limits,
    pub budget: &'a Budget,
    /// `None` when gain maps are not applied at all.
    pub headroom: Option<f32>,
    pub purpose: Purpose,
}

/// What a plan is for. The limits count only what that has to decode.
#[derive(Clone, Copy, Default)]
pub enum Purpose {
    #[default]
    WholePicture,
    /// The cells of an early layer are scaled together, so each may depend on all the others.
    Part { framing: Framing, is_early_layer: bool },
    /// Nothing is decoded, and a grid of any size can still be seen in parts.
    Description,
}

impl DecodePlan {
    pub fn new(context: Context, item: &Item) -> Attempt<Self> {
        let purpose = if FRAMING { context.purpose } else { Purpose::WholePicture };
        let mut builder = Builder {
            context,
            quota: match purpose {
                Purpose::WholePicture => Quota::new(context.limits),
                _ => Quota::without_totals(context.limits),
            },
            plan: Self::default(),
            done: vec![[None; 2]; context.items.list.len()],
            path: Vec::new(),
            states_turned_sizes: false,
        };
        let outcome = builder.add(item, Role::Picture);
        // A plan that fails has taken its time all the same.
        if BUDGETS && !matches!(outcome, Err(Blocked::Need(_))) {
            context.budget.spend(cost::ENTRY * builder.quota.extents_spent())?;
        }
        outcome?;
        let Builder { mut plan, mut quota, .. } = builder;
        match purpose {
            Purpose::WholePicture => {}
            Purpose::Part { framing, is_early_layer } => {
                let area = framing.area(plan.root().expected.size)?;
                // A grey profile on an image that is coded in colour applies only if all of it is grey.
                let ExpectedFormat { color, format, .. } = plan.root().expected;
                let needs_all = (is_early_layer && plan.is_layered())
                    || (!format.monochrome && is_for_grey(color.icc, context.input)?);
                plan.narrow(&area, !needs_all);
                quota = plan.count(context.limits)?;
            }
            Purpose::Description if plan.grid().is_none() => quota = plan.count(context.limits)?,
            Purpose::Description => {}
        }
        // A frame may be larger than its `ispe`; the images share what the quota has left for that.
        let spare = quota.pixels_left() / plan.coded.len().max(1) as u64;
        for coded in &mut plan.coded {
            let (width, height) = coded.size.unwrap_or_default();
            let most = spare.saturating_add(u64::from(width) * u64::from(height));
            coded.max_pixels = most.min(context.limits.max_pixels).min(u32::MAX.into()) as u32;
        }
        Ok(plan)
    }

    pub fn root(&self) -> &Step {
        &self.steps[self.steps.len() - 1]
    }

    /// Holds every image against the limits, and gives what they leave.
    fn count(&self, limits: Limits) -> Result<Quota> {
        let mut quota = Quota::new(limits);
        for step in &self.steps {
            let (width, height) = self.stored_size(step);
            quota.spend_pixels(width, height, step.offset)?;
            if let Operation::Decode(index) = step.operation {
                quota.spend_bytes(self.coded[index].data.len(), step.offset)?;
            }
        }
        Ok(quota)
    }

    /// The size of a step's image before its own transforms.
    pub fn stored_size(&self, step: &Step) -> (u32, u32) {
        match &step.operation {
            Operation::Decode(index) => self.coded[*index].size.unwrap_or((1, 1)),
            Operation::Grid(Grid { size, .. }) | Operation::Overlay(Overlay { size, .. }) => *size,
            Operation::Move { .. } => step.expected.size,
            _ => self.steps[step.inputs[0]].expected.size,
        }
    }

    /// The steps from the root down to the one that makes the colour's planes. Those above it only
    /// turn them, crop them, or lay something over them.
    pub fn chain(&self) -> impl Iterator<Item = usize> {
        core::iter::successors(Some(self.steps.len() - 1), |&index| {
            let Step { operation, inputs, .. } = &self.steps[index];
            matches!(operation, Operation::Identity | Operation::GainMap(_)).then(|| inputs[0])
        })
    }

    /// If the picture is a grid: its columns and rows, and the size of a cell, as displayed.
    pub fn grid(&self) -> Option<[(u32, u32); 2]> {
        let base = &self.steps[self.chain().last()?];
        let Operation::Grid(Grid { columns, rows, .. }) = base.operation else { return None };
        let turns =
            |index: usize| View::whole((1, 1)).then(&self.steps[index].transforms).is_transposed;
        let is_transposed = self.chain().filter(|&index| turns(index)).count() % 2 == 1;
        let pairs = [(columns, rows), self.steps[base.inputs[0]].expected.size];
        Some(pairs.map(|(x, y)| if is_transposed { (y, x) } else { (x, y) }))
    }

    pub fn is_layered(&self) -> bool {
        self.coded.iter().any(|coded| coded.is_layered)
    }

    /// How much of the file holds all the coded data.
    pub fn file_end(&self) -> u64 {
        self.coded.iter().map(|coded| coded.data.file_end()).max().unwrap_or(0)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Picture,
    /// Its own alpha is not wanted: an alpha plane, a gain map, or a cell of a grid that has alpha.
    Part,
}

struct Builder<'a> {
    context: Context<'a>,
    quota: Quota,
    plan: DecodePlan,
    /// The step of each item in each role, so that a shared input is decoded once.
    done: Vec<[Option<usize>; 2]>,
    path: Vec<u32>,
    /// The first item's `ispe` has turned out to hold its size after `irot`.
    states_turned_sizes: bool,
}

impl Builder<'_> {
    #[cfg_attr(target_arch = "wasm32", optimize(size))]
    fn add(&mut self, item: &Item, role: Role) -> Attempt<usize> {
        let (id, offset) = (item.info.id, item.info.offset);
        let slot = self.context.items.position(id).unwrap_or(0);
        if let Some(index) = self.done[slot][role as usize] {
            return Ok(index);
        }
        if self.path.contains(&id) {
            bail!(Malformed at offset, "item {id} is derived from itself: its references form a cycle");
        }
        self.context.limits.check_depth(self.path.len(), offset)?;
        self.quota.spend_extents(item.reference_count(), offset)?;
        self.path.push(id);
        let step = self.build(item, role);
        self.path.pop();
        self.plan.steps.push(step?);
        Ok(*self.done[slot][role as usize].insert(self.plan.steps.len() - 1))
    }

    #[cfg_attr(target_arch = "wasm32", optimize(size))]
    fn build(&mut self, item: &Item, role: Role) -> Attempt<Step> {
        let items = self.context.items;
        check_decodable(item)?;
        let mut description = items.describe(item)?;
        if DERIVED_IMAGES && self.repeats_parent(&description.transforms) {
            description.transforms.clear();
        }
        let alpha_item = items.alpha_of(item).filter(|_| role == Role::Picture);
        let mut step = Step {
            item: item.info.id,
            offset: item.info.offset,
            color: description.color,
            color_describes_result: !matches!(&item.info.kind.0, b"tmap" | b"iovl"),
            transforms: description.transforms.clone(),
            ..Step::default()
        };
        if item.is_av1() {
            self.plan_decoding(item, &description, &mut step)?;
        } else {
            let input_role =
                if alpha_item.is_some() && item.info.kind != b"iovl" { Role::Part } else { role };
            self.plan_derivation(item, &description, input_role, &mut step)?;
        }
        let (width, height) = step.expected.size;
        // Even an operation that does nothing may have to turn its input upright.
        self.quota.spend_pixels(width, height, step.offset)?;
        step.expected.size = View::whole((width, height)).then(&step.transforms).size();
        if step.color_describes_result {
            step.expected.color = step.color.or(step.expected.color);
        }

        if let Some(alpha) = alpha_item {
            step.alpha = Some(self.add(alpha, Role::Part)?);
            step.is_premultiplied = item.targets(b"prem").any(|id| id == alpha.info.id);
            step.expected.has_alpha = true;
        }
        Ok(step)
    }

    /// libavif writes a grid's transforms on each of its parts as well, and means them once.
    fn repeats_parent(&self, transforms: &[Transform]) -> bool {
        let items = self.context.items;
        let [.., parent, own] = self.path[..] else { return false };
        let parent = items
            .find(parent)
            .filter(|it| !transforms.is_empty() && matches!(&it.info.kind.0, b"grid" | b"sato"));
        let is_alpha = items.find(own).is_some_and(|it| it.targets(b"auxl").next().is_some());
        !is_alpha
            && parent
                .and_then(|it| items.describe(it).ok())
                .is_some_and(|it| it.transforms == transforms)
    }

    #[cfg_attr(target_arch = "wasm32", optimize(size))]
    fn plan_decoding(
        &mut self,
        item: &Item,
        description: &Description,
        step: &mut Step,
    ) -> Attempt<()> {
        let (Context { items, input, .. }, id) = (self.context, item.info.id);
        let format = match description.configuration {
            Some(configuration) => configuration.format,
            None if item.info.kind != b"av01" => Format { depth: 8, ..Format::default() },
            None => bail!(Malformed at step.offset, "item {id} has no 'av1C' property"),
        };
        let mut size = match description.size {
            Some((0, _) | (_, 0)) => {
                bail!(Malformed at step.offset, "the 'ispe' of item {id} is empty")
            }
            Some(size) => size,
            None if self.path.len() > 1 && item.targets(b"auxl").next().is_some() => (1, 1),
            None => bail!(Malformed at step.offset, "item {id} has no 'ispe' property"),
        };
        let data = Extents::of_item(items, item, input, &mut self.quota)?;
        if data.len() == 0 {
            bail!(Malformed at step.offset, "item {id} has no data");
        }
        let mut image = Coded::new(data, description)?;
        // libheif 1.15 states the size after the turn, for the picture and for its alpha. Only the
        // frame can tell, and waiting for every item's would hold up sound files.
        let is_suspect = self.path.len() <= 1 + usize::from(self.states_turned_sizes);
        if is_suspect && description.turns_on_its_side() && image.is_transposed(input)? {
            size = (size.1, size.0);
            (image.size, self.states_turned_sizes) = (Some(size), true);
        }
        let coded = self.plan.coded.len();
        self.plan.coded.push(image);
        step.operation = Operation::Decode(coded);
        step.expected = ExpectedFormat {
            size,
            depth: format.depth,
            format,
            coded,
            ..ExpectedFormat::default()
        };
        Ok(())
    }

    #[cfg_attr(target_arch = "wasm32", optimize(size))]
    fn plan_derivation(
        &mut self,
        item: &Item,
        description: &Description,
        role: Role,
        step: &mut Step,
    ) -> Attempt<()> {
        require(DERIVED_IMAGES)?;
        let (id, kind, offset) = (item.info.id, item.info.kind, step.offset);
        let mut inputs = self.inputs_of(item)?;
        let operation = self.read_operation(item, inputs.len())?;
        let input_count = match &operation {
            Operation::Grid(grid) => (grid.rows * grid.columns) as usize,
            Operation::Identity if kind == b"iden" => 1,
            Operation::Identity | Operation::GainMap(_) => 2,
            _ => inputs.len().max(1),
        };
        if inputs.len() != input_count {
            bail!(Malformed at offset, "the '{kind}' item {id} has {} inputs ('dimg') instead of {input_count}", inputs.len());
        }
        if kind == b"tmap" {
            let applies = matches!((&operation, self.context.headroom),
                (Operation::GainMap(map), Some(headroom)) if weight(map, headroom) != 0.0);
            inputs.truncate(1 + usize::from(applies));
        }
        for (index, &input) in inputs.iter().enumerate() {
            let is_part = index > 0 && kind == b"tmap";
            let Some(input) = self.context.items.find(input) else {
                bail!(Malformed at offset, "item {id} is derived from item {input}, which does not exist");
            };
            step.inputs.push(self.add(input, if is_part { Role::Part } else { role })?);
        }

        let expected_inputs = || step.inputs.iter().map(|&index| self.plan.steps[index].expected);
        let mut expected = self.plan.steps[step.inputs[0]].expected;
        match &operation {
            Operation::Grid(grid) => {
                crate::image::grid::check_layout(
                    grid,
                    expected_inputs().map(|it| it.size),
                    offset,
                )?;
                expected.size = grid.size;
                expected.has_alpha = expected_inputs().any(|it| it.has_alpha);
            }
            Operation::Overlay(overlay) => {
                expected.size = overlay.size;
                expected.has_alpha = overlay.fill[3] != u16::MAX;
                expected.depth = 16;
                expected.format =
                    Format { monochrome: false, subsampling: (false, false), ..expected.format };
            }
            Operation::SampleTransform(_) => match description.depth {
                Some(depth @ 1..=64) => expected.depth = depth,
                _ => {
                    bail!(Malformed at offset, "the 'sato' item {id} has no usable 'pixi' property")
                }
            },
            _ => {}
        }
        if expected.size.0 == 0 || expected.size.1 == 0 {
            bail!(Malformed at offset, "the '{kind}' item {id} has an empty canvas");
        }
        (step.operation, step.expected) = (operation, expected);
        Ok(())
    }

    fn inputs_of(&self, item: &Item) -> Result<Vec<u32>> {
        let inputs: Vec<u32> = item.targets(b"dimg").collect();
        let mut sorted = inputs.clone();
        sort_by_key(&mut sorted, |&id| id.into());
        if let Some(pair) = sorted.windows(2).find(|pair| pair[0] == pair[1]) {
            let (id, kind, input) = (item.info.id, item.info.kind, pair[0]);
            bail!(Malformed at item.info.offset, "the '{kind}' item {id} repeats its input ('dimg') {input}");
        }
        Ok(inputs)
    }

    fn read_operation(&mut self, item: &Item, inputs: usize) -> Attempt<Operation> {
        let (Context { items, input, .. }, kind) = (self.context, item.info.kind);
        if kind == b"iden" {
            return Ok(Operation::Identity);
        }
        let data = Extents::of_item(items, item, input, &mut self.quota)?;
        let payload = data.read(input, Operation::payload(&data))?;
        let r = &mut Reader::new(&payload, data.offset(0), kind);
        match Operation::parse(r, kind, inputs) {
            // With metadata that we cannot use, the base is still a good picture.
            Err(_) if kind == b"tmap" => Ok(Operation::Identity),
            operation => Ok(operation?),
        }
    }
}

fn check_decodable(item: &Item) -> Result<()> {
    let (id, kind, offset) = (item.info.id, item.info.kind, item.info.offset);
    if item.info.protected {
        bail!(Unsupported at offset, "item {id} is protected content");
    } else if let Some(codec) = item.foreign_codec() {
        bail!(Unsupported at offset, "item {id} is coded with {codec} ('{kind}'), not AV1");
    } else if !item.is_image() {
        bail!(Unsupported at offset, "item {id} is of type '{kind}', which is no image that we know");
    }
    Ok(())
}
