//! Rewrites a plan so that its picture is one area of what it was.
//!
//! A crop at the end is always enough for that. To save work, each grid also loses the rows and
//! columns of cells that the area does not need. What is left is an ordinary plan of a smaller
//! grid, so nothing that runs plans has to know about areas. A single frame is told which of its
//! samples are wanted.

use super::plan::{DecodePlan, Operation, Step};
use crate::boxes::derivation::Grid;
use crate::image::scale::Placement;
use crate::image::view::{Area, Transform, View, size_of};
use alloc::{vec, vec::Vec};
use core::mem::take;

/// An alpha image or a gain map, whose planes lie over those of the colour.
#[derive(Clone, Copy)]
struct Companion {
    step: usize,
    /// The step that has it as its alpha, or else as its second input.
    owner: usize,
    is_alpha: bool,
}

impl DecodePlan {
    /// Around its pixels, a scaled gain map reads at most this many samples.
    const SCALING_REACH: u32 = 8;

    /// `area` lies within the picture. Unless it `drops_cells`, the plan only gains a crop.
    pub(super) fn narrow(&mut self, area: &Area, drops_cells: bool) {
        let root = self.steps.len() - 1;
        let left = drops_cells.then(|| self.drop_cells(area)).flatten();
        let area = left.as_ref().unwrap_or(area);
        let mut crop = self.step_over(root, Operation::Identity, size_of(area));
        crop.transforms.push(Transform::crop_to(area, self.steps[root].expected.size));
        self.steps.push(crop);

        let mut whole = take(self);
        let mut places = vec![None; whole.steps.len()];
        self.take_step(whole.steps.len() - 1, &mut whole, &mut places);
    }

    /// Gives where `area` lies in the picture that is left. Changes nothing unless every pixel of
    /// the area is sure to stay the same.
    fn drop_cells(&mut self, area: &Area) -> Option<Area> {
        let chain: Vec<usize> = self.chain().collect();
        let base = *chain.last()?;
        let size = self.stored_size(&self.steps[base]);
        let (view, companions) = self.line_up(&chain)?;
        let view = view.cut(area);

        // Upsampling chroma reads one pixel further. A map's chroma is upsampled after scaling.
        let mut subsampling = [false; 2];
        let maps = companions.iter().filter(|it| !it.is_alpha);
        for index in maps.map(|it| it.step).chain([base]) {
            let format = self.steps[index].expected.format;
            subsampling[0] |= format.subsampling.0 && !format.monochrome;
            subsampling[1] |= format.subsampling.1 && !format.monochrome;
        }
        let mut used = vec![base];
        used.extend(companions.iter().map(|it| it.step));
        for (count, index) in used.iter().enumerate() {
            (!used[..count].contains(index) && self.has_windows(*index, subsampling))
                .then_some(())?;
        }

        let needed = grown(view.source(), subsampling.map(u32::from), size);
        let window = self.keep_cells(base, &needed);
        let to = Placement { corner: (window[0].start, window[1].start), whole: size };
        for Companion { step, owner, is_alpha } in companions {
            let whole = self.stored_size(&self.steps[step]);
            let reach = if whole == size { 0 } else { Self::SCALING_REACH };
            let scaled = View::whole(size).cut(&needed).scaled(size, whole).source();
            let own = self.keep_cells(step, &grown(scaled, [reach; 2], whole));
            // Without transforms, a companion shares those of the colour.
            self.steps[step].transforms.clear();
            if (whole, &own) != (size, &window) {
                let from = Placement { corner: (own[0].start, own[1].start), whole };
                let moved = self.step_over(step, Operation::Move { from, to }, size_of(&window));
                self.steps.push(moved);
                let moved = self.steps.len() - 1;
                let owner = &mut self.steps[owner];
                if is_alpha { owner.alpha = Some(moved) } else { owner.inputs[1] = moved }
            }
        }

        // One crop at the end takes the place of all the others.
        let mut turned = View::whole(size_of(&window));
        for &index in chain.iter().rev() {
            let step = &mut self.steps[index];
            step.transforms.retain(|it| !matches!(it, Transform::Crop(_)));
            turned = turned.then(&step.transforms);
            step.expected.size = turned.size();
        }
        let in_window = core::array::from_fn(|axis| {
            let (source, origin) = (&view.source()[axis], window[axis].start);
            source.start - origin..source.end - origin
        });
        let (_, [x, y]) = turned.within(&in_window, &[0..0, 0..0])?;
        Some([x..x + area[0].len() as u32, y..y + area[1].len() as u32])
    }

    /// The view from the last step of the chain to the first, and the companions on the way.
    /// `None` if one of them would have to be turned or shrunk to fit.
    fn line_up(&self, chain: &[usize]) -> Option<(View, Vec<Companion>)> {
        let size = self.stored_size(&self.steps[*chain.last()?]);
        let (mut view, mut companions) = (View::whole(size), Vec::new());
        for &owner in chain.iter().rev() {
            let step = &self.steps[owner];
            let (before, after) = (view, view.then(&step.transforms));
            let map =
                step.inputs.get(1).filter(|_| matches!(step.operation, Operation::GainMap(_)));
            for (index, is_alpha) in [(map.copied(), false), (step.alpha, true)] {
                let Some(index) = index else { continue };
                let own_size = self.stored_size(&self.steps[index]);
                let own_view = View::whole(own_size).then(&self.steps[index].transforms);
                let (fits, view) = match is_alpha {
                    true => (own_size == size && before == View::whole(size), after),
                    false => (own_size.0 <= size.0 && own_size.1 <= size.1, before),
                };
                let lines_up =
                    || [View::whole(own_size), view.scaled(size, own_size)].contains(&own_view);
                (fits && lines_up()).then_some(())?;
                companions.push(Companion { step: index, owner, is_alpha });
            }
            view = after;
        }
        Some((view, companions))
    }

    /// Whether a step is a coded image, or a grid of plain ones that split no chroma sample.
    fn has_windows(&self, index: usize, subsampling: [bool; 2]) -> bool {
        let step = &self.steps[index];
        let Operation::Grid(Grid { rows, columns, .. }) = step.operation else {
            return matches!(step.operation, Operation::Decode(index) if self.coded[index].size.is_some());
        };
        let is_plain = |&cell: &usize| {
            let cell = &self.steps[cell];
            matches!(cell.operation, Operation::Decode(_)) && cell.transforms.is_empty()
        };
        let (width, height) = self.steps[step.inputs[0]].expected.size;
        let splits =
            |axis: usize, count: u32, side: u32| subsampling[axis] && count > 1 && side % 2 == 1;
        step.inputs.iter().all(is_plain) && !splits(0, columns, width) && !splits(1, rows, height)
    }

    /// Leaves a grid only the cells under `needed`, and gives the area that the step still covers.
    fn keep_cells(&mut self, index: usize, needed @ [x, y]: &Area) -> Area {
        let size = self.stored_size(&self.steps[index]);
        let Operation::Grid(grid) = self.steps[index].operation else {
            self.want_only(index, needed);
            return [0..size.0, 0..size.1];
        };
        let all = take(&mut self.steps[index].inputs);
        let (first, color) = (self.steps[all[0]].expected, self.steps[all[0]].color);
        let (width, height) = first.size;
        let (columns, rows) =
            (x.start / width..x.end.div_ceil(width), y.start / height..y.end.div_ceil(height));
        let window = [
            columns.start * width..size.0.min(columns.end * width),
            rows.start * height..size.1.min(rows.end * height),
        ];
        let mut kept = Vec::new();
        for row in rows.clone() {
            kept.extend(columns.clone().map(|column| all[(row * grid.columns + column) as usize]));
        }
        // The first cell's colour description applies to all.
        self.steps[kept[0]].color = color;
        let (rows, columns) = (rows.len() as u32, columns.len() as u32);
        let step = &mut self.steps[index];
        step.operation = Operation::Grid(Grid { rows, columns, size: size_of(&window) });
        (step.inputs, step.expected.size) = (kept, size_of(&window));
        window
    }

    /// Lets the decoder leave the rest of a coded image undone, unless something else may read it.
    fn want_only(&mut self, index: usize, needed: &Area) {
        let uses = self.steps.iter().flat_map(|step| step.inputs.iter().chain(&step.alpha));
        if let Operation::Decode(coded) = self.steps[index].operation
            && uses.filter(|&&used| used == index).count() < 2
        {
            self.coded[coded].wanted.fill(Some(needed.clone()));
        }
    }

    /// A step that only does `operation` to the result of another.
    fn step_over(&self, input: usize, operation: Operation, size: (u32, u32)) -> Step {
        let Step { item, offset, mut expected, .. } = self.steps[input];
        expected.size = size;
        Step { item, offset, operation, inputs: vec![input], expected, ..Step::default() }
    }

    /// Moves a step here from another plan, after all that it needs, and gives its new place.
    fn take_step(&mut self, index: usize, from: &mut Self, places: &mut [Option<usize>]) -> usize {
        if let Some(place) = places[index] {
            return place;
        }
        let mut step = take(&mut from.steps[index]);
        for input in step.inputs.iter_mut().chain(&mut step.alpha) {
            *input = self.take_step(*input, from, places);
        }
        if let Operation::Decode(coded) = &mut step.operation {
            self.coded.push(take(&mut from.coded[*coded]));
            *coded = self.coded.len() - 1;
            step.expected.coded = *coded;
        } else {
            step.expected.coded = self.steps[step.inputs[0]].expected.coded;
        }
        self.steps.push(step);
        *places[index].insert(self.steps.len() - 1)
    }
}

/// `area` and a margin, as far as they lie in an image of `size`.
fn grown([x, y]: Area, margin: [u32; 2], size: (u32, u32)) -> Area {
    [
        x.start.saturating_sub(margin[0])..size.0.min(x.end + margin[0]),
        y.start.saturating_sub(margin[1])..size.1.min(y.end + margin[1]),
    ]
}
