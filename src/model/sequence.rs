//! Image sequences: the AV1 tracks of a movie and how they belong together (AVIF 3, HEIF 7).

use super::description::{Auxiliary, Description};
use super::items::Items;
use super::samples::Samples;
use super::timeline::Timeline;
use crate::boxes::fragment::TrackFragment;
use crate::boxes::location::is_external;
use crate::boxes::movie::{Movie, Track};
use crate::boxes::property::{Property, Value};
use crate::error::{Code, Result};
use crate::image::view::{Transform, View};
use crate::limits::Limits;
use alloc::vec::Vec;

pub struct Sequence {
    pub id: u32,
    pub offset: u64,
    pub role: Role,
    pub is_enabled: bool,
    /// The tracks that this one is the thumbnail or auxiliary of.
    pub masters: Vec<u32>,
    pub is_premultiplied: bool,
    /// Before transforms.
    pub size: (u32, u32),
    pub description: Description,
    pub properties: Vec<Property>,
    pub samples: Samples,
    pub timescale: u32,
    pub timeline: Timeline,
    /// The Exif and XMP items in the track's own `meta`.
    pub items: Option<Items>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Master,
    Thumbnail,
    Auxiliary(Auxiliary),
}

pub struct Tracks {
    pub list: Vec<Sequence>,
    master: usize,
}

impl Tracks {
    #[cfg_attr(target_arch = "wasm32", optimize(size))]
    pub fn new(movie: Movie, fragments: &[TrackFragment], limits: &Limits) -> Result<Self> {
        let mut obstacle =
            error!(Unsupported at movie.offset, "the file has no AV1 image sequence");
        let mut list = Vec::new();
        for track in movie.tracks {
            if !matches!(&track.handler.0, b"pict" | b"vide" | b"auxv") {
                continue;
            }
            let is_thumbnail = !track.targets(b"thmb").is_empty();
            match Sequence::new(track, fragments, movie.timescale, limits) {
                Ok(sequence) => list.push(sequence),
                Err(error) if error.code() == Code::Unsupported => obstacle = error,
                Err(_) if is_thumbnail => {}
                Err(error) => return Err(error),
            }
        }
        let enabled = list.iter().position(|it| it.role == Role::Master && it.is_enabled);
        let master =
            enabled.or(list.iter().position(|it| it.role == Role::Master)).ok_or(obstacle)?;
        Ok(Self { list, master })
    }

    pub fn master(&self) -> &Sequence {
        &self.list[self.master]
    }

    pub fn find(&self, id: u32) -> Option<&Sequence> {
        self.list.iter().find(|sequence| sequence.id == id)
    }

    pub fn companions(&self, of: &Sequence, role: Role) -> impl Iterator<Item = &Sequence> {
        self.list.iter().filter(move |it| it.role == role && it.masters.contains(&of.id))
    }

    pub fn alpha_of(&self, sequence: &Sequence) -> Option<&Sequence> {
        self.companions(sequence, Role::Auxiliary(Auxiliary::Alpha)).next()
    }
}

impl Sequence {
    #[cfg_attr(target_arch = "wasm32", optimize(size))]
    fn new(
        mut track: Track,
        fragments: &[TrackFragment],
        movie_timescale: u32,
        limits: &Limits,
    ) -> Result<Self> {
        let (id, offset) = (track.header.id, track.offset);
        let Some(entry) = track.entries.first_mut() else {
            bail!(Malformed at offset, "track {id} has no sample entry ('stsd')");
        };
        match &entry.kind.0 {
            b"av01" | b"av1i" => {}
            b"encv" => bail!(Unsupported at entry.offset, "track {id} is protected content"),
            _ => {
                bail!(Unsupported at entry.offset, "track {id} is coded as '{}', not AV1", entry.kind)
            }
        }
        if is_external(entry.data_reference, &track.data_references) {
            bail!(Unsupported at offset, "track {id} lies in another file, which is never fetched");
        }
        let size = match entry.size {
            (0, _) | (_, 0) => (track.header.size.0 >> 16, track.header.size.1 >> 16),
            size => size,
        };
        if size.0 == 0 || size.1 == 0 {
            bail!(Malformed at offset, "track {id} has no width or height");
        }
        let properties = core::mem::take(&mut entry.properties);
        let mut description = Description::default();
        properties.iter().try_for_each(|property| description.add(property))?;
        // libavif writes `irot` and `imir` into the entry and leaves the matrix alone.
        if description.transforms.iter().all(|transform| matches!(transform, Transform::Crop(_))) {
            add_matrix(&track.header.matrix, &mut description.transforms);
        }

        let (role, masters) = match (track.targets(b"auxl"), track.targets(b"thmb")) {
            ([], []) => (Role::Master, Vec::new()),
            ([], masters) => (Role::Thumbnail, masters.to_vec()),
            (masters, _) => (Role::Auxiliary(auxiliary_type(&properties)), masters.to_vec()),
        };
        let samples = Samples::new(&track, fragments, limits)?;
        if samples.count == 0 {
            bail!(Malformed at offset, "track {id} has no samples");
        }
        Ok(Self {
            id,
            offset,
            role,
            is_enabled: track.header.flags & 1 == 1,
            masters,
            is_premultiplied: !track.targets(b"prem").is_empty(),
            size,
            description,
            properties,
            timescale: track.timescale,
            timeline: Timeline::new(&track, &samples, movie_timescale, limits)?,
            samples,
            items: track.meta.map(|meta| Items::join(meta).0),
        })
    }

    pub fn display_size(&self) -> (u32, u32) {
        View::whole(self.size).then(&self.description.transforms).size()
    }

    /// Our sample that goes with one of `master`: the same decode time, or the nearest earlier one.
    pub fn sample_for(&self, master: &Self, sample: u32) -> u32 {
        let time = u128::from(master.samples.decode_time(sample)) * u128::from(self.timescale);
        let ours = self.samples.at_time((time / u128::from(master.timescale)) as u64);
        // Time cannot tell apart samples that last no time.
        let is_tied =
            sample < ours && self.samples.decode_time(sample) == self.samples.decode_time(ours);
        if is_tied { sample } else { ours }
    }
}

/// Old files leave out `auxi`, and mean alpha.
fn auxiliary_type(properties: &[Property]) -> Auxiliary {
    let urn = properties.iter().find_map(|property| match &property.value {
        Value::AuxiliaryType(urn) => Some(urn),
        _ => None,
    });
    urn.map_or(Auxiliary::Alpha, |urn| Auxiliary::from_urn(urn))
}

/// The quarter turns and flips of a `tkhd` matrix, which takes (p, q) to (ap + cq, bp + dq).
fn add_matrix(&[a, b, _, c, d, ..]: &[i32; 9], transforms: &mut Vec<Transform>) {
    let (x, y) = match (a, b, c, d) {
        (_, 0, 0, _) => (a, d),
        (0, _, _, 0) => {
            transforms.extend([Transform::FlipLeftRight, Transform::Rotate(1)]);
            (c, b)
        }
        _ => return,
    };
    transforms.extend((x < 0).then_some(Transform::FlipLeftRight));
    transforms.extend((y < 0).then_some(Transform::FlipTopBottom));
}
