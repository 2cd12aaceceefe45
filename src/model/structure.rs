//! The walk over the top-level boxes. It stops as soon as it has the metadata, and jumps over the rest.

use super::items::Items;
use super::sequence::{Sequence, Tracks};
use super::timeline::Timeline;
use super::{demand, mini, sniff};
use crate::boxes::file_type::FileType;
use crate::boxes::fragment::{TrackFragment, parse_fragment};
use crate::boxes::mini::{MAX_HEADER_SIZE, Mini};
use crate::boxes::{Child, Header, meta::Meta, movie::Movie};
use crate::budget::Budget;
use crate::error::{Code, Error, Result, require};
use crate::features::{BUDGETS, COMPACT_HEADER, SEQUENCES};
use crate::input::{Attempt, Blocked, Input, Span};
use crate::limits::Limits;
use crate::reader::FourCc;
use crate::reader::Reader;
use alloc::vec::Vec;

/// One value, but none in the small decoder, which so has no code to make or drop it.
type PerMovie<T> = [T; SEQUENCES as usize];

/// All of a file's metadata. Either half may be broken without harm to the other.
pub struct Structure {
    pub brands: FileType,
    pub items: Result<Items>,
    tracks: PerMovie<Result<Tracks>>,
    /// The most memory that all this takes.
    pub memory: u64,
}

impl Structure {
    pub fn tracks(&self) -> Result<&Tracks> {
        let tracks = self.tracks.first().ok_or_else(Error::needs_complete_decoder)?;
        tracks.as_ref().map_err(Error::clone)
    }

    pub fn readable_tracks(&self) -> Option<&Tracks> {
        self.tracks.first()?.as_ref().ok()
    }

    /// The track that a caller's options are about, unless they are about an item.
    pub fn sequence_for(
        &self,
        item: Option<u32>,
        frame: Option<u32>,
        layer: Option<u32>,
    ) -> Result<Option<&Sequence>> {
        let (items, readable) = (self.items.as_ref().ok(), self.readable_tracks());
        let has_primary = items.is_some_and(|it| it.meta.primary.is_some());
        Ok(match item {
            Some(id) if frame.is_none() && items.is_some_and(|it| it.find(id).is_some()) => None,
            Some(id) => readable.and_then(|tracks| tracks.find(id)),
            None if frame.is_none() && layer.is_some() && has_primary => None,
            None if self.prefers_tracks() => Some(self.tracks()?.master()),
            None => readable.filter(|_| frame.is_some()).map(Tracks::master),
        })
    }

    /// Whether the file is first of all a sequence. Like libavif, we go by the major brand.
    pub fn prefers_tracks(&self) -> bool {
        // `msf1` is the promise that there is a track (HEIF 10.3.1.1).
        let promised = self.brands.major != b"avif" && self.brands.has(b"msf1");
        match (self.tracks.first(), &self.items) {
            (None, _) => promised,
            (Some(Ok(tracks)), Ok(items)) => {
                self.brands.major != b"avif"
                    || items.ranks_a_track_first(|id| tracks.find(id).is_some())
            }
            (Some(Ok(_)), Err(_)) => true,
            (Some(Err(error)), items) => {
                promised && (items.is_err() || error.code() != Code::Unsupported)
            }
        }
    }
}

#[derive(Default)]
struct MovieBoxes {
    movie: Option<Result<Movie>>,
    fragments: Vec<TrackFragment>,
}

impl MovieBoxes {
    /// Takes `moov` or `moof`.
    fn add(&mut self, child: Child) {
        if child.kind == b"moov" {
            self.movie = Some(Movie::parse(child));
        } else if let Some(Ok(Movie { fragment_defaults: Some(defaults), .. })) = &self.movie
            && let Err(error) = parse_fragment(child, defaults, &mut self.fragments)
        {
            self.movie = Some(Err(error));
        }
    }
}

#[derive(Default)]
pub struct Scanner {
    position: u64,
    brands: Option<FileType>,
    meta: Option<Result<Meta>>,
    movie_boxes: PerMovie<MovieBoxes>,
    passed_media: bool,
    memory: u64,
}

impl Scanner {
    /// The tables of a box up to this size need no budget.
    const SMALL_BOX: u64 = 1 << 22;

    /// Call again with more input after [`Blocked::Need`]; no box is read twice.
    #[cfg_attr(target_arch = "wasm32", optimize(size))]
    pub fn scan(&mut self, input: &Input, limits: &Limits, budget: &Budget) -> Attempt<Structure> {
        if self.position == 0 {
            sniff::check_start(&input.read_up_to(Span::at(0, sniff::START))?)?;
        }
        let mut obstacle = None;
        while self.wants_more() && input.length() != Some(self.position) {
            match self.read_box(input, limits, budget) {
                Ok(true) => {}
                Ok(false) => break,
                // It matters only if something that we want lies beyond it.
                Err(Blocked::Failed(error))
                    if self.brands.is_some() && error.code() != Code::NeedsCompleteDecoder =>
                {
                    obstacle = Some(error);
                    break;
                }
                Err(blocked) => return Err(blocked),
            }
        }
        let Self { position, brands, meta, movie_boxes, passed_media, mut memory } =
            core::mem::take(self);
        let absent = |kind: &str| -> Error {
            obstacle.clone().unwrap_or_else(|| match passed_media {
                true => error!(Malformed, "the file has no '{kind}' box"),
                false => error!(Truncated at position, "the file ends before its '{kind}' box"),
            })
        };
        let tracks = movie_boxes.map(|MovieBoxes { movie, fragments }| {
            let movie = movie.unwrap_or_else(|| Err(absent("moov")))?;
            let with_timelines = memory + Timeline::memory_for(&movie, &fragments);
            budget.check(0, with_timelines)?;
            memory = with_timelines;
            Tracks::new(movie, &fragments, limits)
        });
        Ok(Structure {
            brands: brands.unwrap_or_default(),
            items: meta.unwrap_or_else(|| Err(absent("meta"))).and_then(Items::new),
            tracks,
            memory,
        })
    }

    fn movie(&self) -> Option<&Result<Movie>> {
        self.movie_boxes.first()?.movie.as_ref()
    }

    fn wants_more(&self) -> bool {
        let Some(brands) = &self.brands else { return true };
        let promises_movie = brands.has(b"avis") || brands.has(b"msf1");
        let promises_meta = brands.has(b"avif") || brands.has(b"mif1");
        match self.movie() {
            None => self.meta.is_none() || promises_movie,
            Some(Ok(movie)) if movie.fragment_defaults.is_some() => true,
            Some(_) => self.meta.is_none() && (promises_meta || !self.passed_media),
        }
    }

    /// Reads or skips one box, and tells whether another can follow.
    #[cfg_attr(target_arch = "wasm32", optimize(size))]
    fn read_box(&mut self, input: &Input, limits: &Limits, budget: &Budget) -> Attempt<bool> {
        let offset = self.position;
        let header_size = Header::size(&input.read(Span::at(offset, 8))?);
        let header = input.read(Span::at(offset, header_size))?;
        let Header { kind, body_size } =
            Header::parse(&mut Reader::new(&header, offset, FourCc::default()))?;
        let is_wanted = match &kind.0 {
            b"ftyp" => self.brands.is_none(),
            b"meta" | b"mini" => self.meta.is_none(),
            b"moov" => self.movie().is_none(),
            b"moof" => matches!(self.movie(), Some(Ok(_))),
            _ => false,
        };
        self.passed_media |= kind == b"mdat";
        let body = match body_size {
            Some(size) => Span::at(offset + header_size, size),
            None if is_wanted => input.rest(offset + header_size)?,
            None => return Ok(false),
        };
        if is_wanted && kind == b"mini" {
            require(COMPACT_HEADER)?;
            self.read_mini(input, offset, body)?;
        } else if is_wanted {
            let most = limits.max_bytes;
            // Such a size is most likely damage. Only the file's length can tell.
            let length = match body.len() > most {
                true => input.rest(0)?.end,
                false => input.length().unwrap_or(u64::MAX),
            };
            if body.end > length {
                bail!(Truncated at length, "the file ends after {length} bytes, inside its '{kind}' box");
            } else if body.len() > most {
                bail!(Limit at offset, "the '{kind}' box is larger than maxBytes ({most})");
            }
            if body.len() > Self::SMALL_BOX {
                require(BUDGETS)?;
            }
            let bytes = input.read(body)?;
            if BUDGETS {
                self.memory += demand::table_memory(kind, &bytes);
                budget.check(0, self.memory)?;
            }
            self.add(Child { kind, offset, body: Reader::new(&bytes, body.start, kind) })?;
        }
        self.position = body.end;
        Ok(true)
    }

    /// Reads as little of the box as it can, so that the picture in it can be shown as it arrives.
    fn read_mini(&mut self, input: &Input, offset: u64, body: Span) -> Attempt<()> {
        /// Enough unless a codec configuration holds OBUs.
        const USUAL_HEADER_SIZE: u64 = 512;
        let parse = |size: u64| -> Attempt<Result<Mini>> {
            let start = input.read(Span::at(body.start, body.len().min(size)))?;
            Ok(Mini::parse(&mut Reader::new(&start, body.start, FourCc(*b"mini")), body.end))
        };
        let parsed = match parse(USUAL_HEADER_SIZE)? {
            Err(_) => parse(MAX_HEADER_SIZE)?,
            parsed => parsed,
        };
        self.meta = Some(parsed.map(|it| mini::expand(it, offset)));
        // The form has no room for the brand that lets a gain map count.
        self.brands.iter_mut().for_each(|brands| brands.compatible.push(FourCc(*b"tmap")));
        Ok(())
    }

    #[cfg_attr(target_arch = "wasm32", optimize(size))]
    fn add(&mut self, mut child: Child) -> Result<()> {
        match &child.kind.0 {
            b"ftyp" => {
                let brands = FileType::parse(&mut child.body)?;
                sniff::check_brands(&brands)?;
                self.brands = Some(brands);
            }
            b"meta" => self.meta = Some(Meta::parse(child)),
            _ => self.movie_boxes.first_mut().ok_or_else(Error::needs_complete_decoder)?.add(child),
        }
        Ok(())
    }
}
