//! What the metadata says about the main image, and the lists of a file's items and tracks.

use super::file::Opened;
use crate::boxes::cicp::Cicp;
use crate::boxes::format::{Chroma, Format};
use crate::boxes::hdr::{Ambient, ContentVolume, HdrMetadata, ReferenceViewing};
use crate::boxes::property::{Property, Value};
use crate::budget::Budget;
use crate::error::{Result, require};
use crate::features::{BUDGETS, DERIVED_IMAGES, HDR};
use crate::image::ColorInfo;
use crate::input::Attempt;
use crate::model::choice::Choice;
use crate::model::coded::{Coded, Preamble};
use crate::model::description::Auxiliary;
use crate::model::items::{Item, Items};
use crate::model::plan::{Operation, Purpose, Step};
use crate::model::roles::{ItemSummary, Roles};
use crate::model::sequence::{Role, Tracks};
use alloc::{string::String, vec::Vec};

/// `AvifFile.info` of the JavaScript API, in the units of the file.
#[derive(Default)]
pub struct Info {
    /// After crop and rotation.
    pub size: (u32, u32),
    pub depth: u8,
    pub chroma: Chroma,
    pub has_alpha: bool,
    pub layer_count: u32,
    /// Its columns and rows, and the size of a cell, as displayed.
    pub grid: Option<[(u32, u32); 2]>,
    pub timing: Timing,
    /// The `codecs` parameter of the media type.
    pub codecs: String,
    pub cicp: Cicp,
    pub has_icc: bool,
    pub hdr: Hdr,
    pub gain_map: Option<GainMapSummary>,
    /// Horizontal and vertical, unless the pixels are square.
    pub pixel_aspect_ratio: Option<[u32; 2]>,
    pub primary_item: Option<u32>,
    pub items: Vec<ItemSummary>,
    pub tracks: Vec<TrackSummary>,
    pub stereo_pairs: Vec<StereoPair>,
}

/// Times are in milliseconds.
pub struct Timing {
    pub frame_count: u32,
    /// How often the frames are played. The last pass may be a fraction, and there may be no last.
    pub passes: f64,
    /// Of one pass.
    pub duration: f64,
    /// The frames are a collection, with no timing.
    pub is_gallery: bool,
}

impl Default for Timing {
    /// That of a still image.
    fn default() -> Self {
        Self { frame_count: 1, passes: 1.0, duration: 0.0, is_gallery: false }
    }
}

impl Timing {
    pub fn repetition_count(&self) -> f64 {
        libm::ceil(self.passes) - 1.0
    }

    pub fn play_duration(&self) -> f64 {
        if self.passes.is_finite() { self.duration * self.passes } else { self.passes }
    }
}

#[derive(Default)]
pub struct Hdr {
    pub metadata: HdrMetadata,
    pub ambient: Option<Ambient>,
    pub content_volume: Option<ContentVolume>,
    pub reference_viewing: Option<ReferenceViewing>,
    pub diffuse_white: Option<u32>,
}

/// Headrooms are in stops.
pub struct GainMapSummary {
    /// The image of the map.
    pub item: u32,
    pub base_headroom: f32,
    pub alternate_headroom: f32,
}

pub struct TrackSummary {
    pub id: u32,
    pub role: TrackRole,
    pub size: (u32, u32),
    pub frame_count: u32,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum TrackRole {
    Primary,
    Image,
    Thumbnail,
    Alpha,
    Depth,
    Auxiliary,
}

pub struct StereoPair {
    pub left: u32,
    pub right: u32,
}

#[cfg_attr(target_arch = "wasm32", optimize(size))]
pub(super) fn describe(file: Opened) -> Attempt<Info> {
    let (structure, mut info) = (file.structure, Info::default());
    match structure.prefers_tracks() {
        true => info.add_sequence(file, structure.tracks()?)?,
        false => info.add_still(file)?,
    }
    if info.hdr.metadata.content.is_some() || info.hdr.metadata.mastering.is_some() {
        require(HDR)?;
    }
    if let Ok(items) = &structure.items {
        check_listing(items, file.budget)?;
        info.list_items(&Roles::new(items));
    }
    if let Some(tracks) = structure.readable_tracks() {
        info.list_tracks(tracks);
    }
    Ok(info)
}

/// Items can share a long name for their type, or a parent with a great many references.
fn check_listing(items: &Items, budget: &Budget) -> Result<()> {
    /// So few cannot multiply anything by much.
    const FEW_ITEMS: usize = 64;
    if items.list.len() <= FEW_ITEMS {
        return Ok(());
    }
    require(BUDGETS)?;
    let (mut work, mut bytes) = (0, 0);
    for item in &items.list {
        let parent = item.sources(b"dimg").next().and_then(|id| items.find(id));
        let searched = parent.filter(|it| it.info.kind == b"tmap");
        work += 4 * searched.map_or(0, Item::reference_count) as u64;
        bytes += 8 * items.auxiliary_type(item).map_or(0, str::len) as u64;
    }
    budget.check(work + 4 * bytes, bytes)
}

impl Info {
    #[cfg_attr(target_arch = "wasm32", optimize(size))]
    fn add_sequence(&mut self, file: Opened, tracks: &Tracks) -> Attempt<()> {
        let sequence = tracks.master();
        let (description, timeline) = (&sequence.description, &sequence.timeline);
        file.limits.check_pixels(sequence.size.0, sequence.size.1, sequence.offset)?;
        let configuration = description.configuration_obus();
        let needs_header = description.color.cicp.is_none() || description.configuration.is_none();
        let first_sample = sequence.samples.span(0).into();
        let preamble = Preamble::read(&configuration, &first_sample, file.input, needs_header)?;
        let format = description.configuration.map(|it| it.format).unwrap_or_default();
        let format = preamble.header.as_ref().map_or(format, |header| header.format);

        (self.size, self.depth, self.layer_count) = (sequence.display_size(), format.depth, 1);
        self.has_alpha = tracks.alpha_of(sequence).is_some();
        self.timing = Timing {
            frame_count: timeline.frame_count,
            passes: timeline.passes,
            duration: if timeline.is_gallery { 0.0 } else { timeline.duration },
            is_gallery: timeline.is_gallery,
        };
        self.add_colour(description.color, format, &preamble);
        sequence.properties.iter().for_each(|property| self.add_property(property));
        Ok(())
    }

    #[cfg_attr(target_arch = "wasm32", optimize(size))]
    fn add_still(&mut self, file: Opened) -> Attempt<()> {
        let context = file.context(None, Purpose::Description)?;
        let plan = Choice::primary(context.items, &file.structure.brands)?.plan(context)?;
        let mut expected = plan.root().expected;
        let first = &plan.coded[expected.coded];
        // Writers give each layer an extent, even where no property speaks of layers.
        let location = context.items.find(plan.root().item).and_then(|it| it.location.as_ref());
        let may_have_layers = first.is_layered || location.is_some_and(|it| it.extents.len() > 1);
        let needs_header =
            expected.color.cicp.is_none() || (may_have_layers && first.hides_its_layers());
        let preamble = Preamble::read(&first.configuration, &first.data, file.input, needs_header)?;
        let header = preamble.header.as_ref();
        let is_recomputed = |step: &Step| {
            matches!(step.operation, Operation::Overlay(_) | Operation::SampleTransform(_))
        };
        if let Some(header) = header.filter(|_| !plan.steps.iter().any(is_recomputed)) {
            (expected.format, expected.depth) = (header.format, header.format.depth);
        }
        let layers = |coded: &Coded| coded.layer_count(header.filter(|_| coded.hides_its_layers()));

        (self.size, self.depth) = (expected.size, expected.depth.min(16));
        self.has_alpha = expected.has_alpha;
        self.grid = if DERIVED_IMAGES { plan.grid() } else { None };
        let unlisted = header.map_or(Ok(1), |it| first.unlisted_layer_count(it, file.input))?;
        self.layer_count = plan.coded.iter().map(layers).fold(unlisted, u32::max);
        self.add_colour(expected.color, expected.format, &preamble);

        // What an item does not say, its first input may.
        let first_input = |step: &&Step| Some(&plan.steps[*step.inputs.first()?]);
        for step in core::iter::successors(Some(plan.root()), first_input) {
            let Some(item) = context.items.find(step.item) else { continue };
            if step.color_describes_result {
                context.items.properties(item).for_each(|property| self.add_property(property));
            }
            if let (Operation::GainMap(map), None) = (&step.operation, &self.gain_map) {
                self.gain_map = item.targets(b"dimg").nth(1).map(|item| GainMapSummary {
                    item,
                    base_headroom: map.base_headroom,
                    alternate_headroom: map.alternate_headroom,
                });
            }
        }
        Ok(())
    }

    fn add_colour(&mut self, color: ColorInfo, format: Format, preamble: &Preamble) {
        self.cicp = color.cicp.or(preamble.header.as_ref().map(|it| it.cicp)).unwrap_or_default();
        self.has_icc = color.icc.is_some();
        self.hdr.metadata = color.hdr.or(preamble.hdr);
        (self.chroma, self.codecs) = (format.chroma(), format.codecs(self.cicp));
    }

    /// Of several properties of one kind, the first counts.
    fn add_property(&mut self, property: &Property) {
        fn keep_first<T>(slot: &mut Option<T>, value: T) {
            slot.get_or_insert(value);
        }
        match property.value {
            Value::PixelAspect(ratio @ [horizontal, vertical]) if horizontal != vertical => {
                keep_first(&mut self.pixel_aspect_ratio, ratio)
            }
            _ if !HDR => {}
            Value::Ambient(ambient) => keep_first(&mut self.hdr.ambient, ambient),
            Value::ContentVolume(ref volume) => keep_first(&mut self.hdr.content_volume, **volume),
            Value::ReferenceViewing(it) => keep_first(&mut self.hdr.reference_viewing, it),
            Value::DiffuseWhite(white) => keep_first(&mut self.hdr.diffuse_white, white),
            _ => {}
        }
    }

    fn list_items(&mut self, roles: &Roles) {
        self.primary_item = roles.primary;
        self.items = roles.items.list.iter().map(|item| roles.summarise(item)).collect();
        for group in roles.items.meta.groups().iter().filter(|group| group.kind == b"ster") {
            if let [left, right] = group.entities[..] {
                self.stereo_pairs.push(StereoPair { left, right });
            }
        }
    }

    fn list_tracks(&mut self, tracks: &Tracks) {
        for sequence in &tracks.list {
            let role = match sequence.role {
                Role::Master if sequence.id == tracks.master().id => TrackRole::Primary,
                Role::Master => TrackRole::Image,
                Role::Thumbnail => TrackRole::Thumbnail,
                Role::Auxiliary(Auxiliary::Alpha) => TrackRole::Alpha,
                Role::Auxiliary(Auxiliary::Depth) => TrackRole::Depth,
                Role::Auxiliary(Auxiliary::Other) => TrackRole::Auxiliary,
            };
            let (size, frame_count) = (sequence.display_size(), sequence.timeline.frame_count);
            self.tracks.push(TrackSummary { id: sequence.id, role, size, frame_count });
        }
    }
}
