//! The Baseline (`MA1B`) and Advanced (`MA1A`) profiles (AVIF 8).

use super::Owner;
use crate::boxes::format::Format;
use crate::boxes::location::is_external;
use crate::inspect::findings::Findings;
use crate::inspect::subject::{Subject, is_av1};
use alloc::{format, string::String, vec::Vec};

struct Bounds {
    highest_profile: u8,
    highest_level: u8,
    pixels: u64,
    size: (u32, u32),
}

const BASELINE: Bounds =
    Bounds { highest_profile: 0, highest_level: 13, pixels: 8_912_896, size: (8192, 4352) };
const ADVANCED_ITEM: Bounds =
    Bounds { highest_profile: 1, highest_level: 16, pixels: 35_651_584, size: (16384, 8704) };
const ADVANCED_SEQUENCE: Bounds = Bounds { highest_profile: 1, ..BASELINE };

#[derive(Clone, Copy)]
struct Stream {
    owner: Owner,
    offset: u64,
    format: Format,
    size: (u32, u32),
}

impl Bounds {
    fn excess(&self, Stream { format, size: (width, height), .. }: Stream) -> Option<String> {
        let level = |index| Format::level_name(index).unwrap_or("31 (unconstrained)".into());
        if format.profile > self.highest_profile {
            Some(format!("uses AV1 profile {}", format.profile))
        } else if u64::from(width) * u64::from(height) > self.pixels
            || width > self.size.0
            || height > self.size.1
        {
            Some(format!(
                "is {width}x{height}, beyond {} pixels or {}x{}",
                self.pixels, self.size.0, self.size.1
            ))
        } else {
            (format.level > self.highest_level).then(|| {
                format!("has level {}, above {}", level(format.level), level(self.highest_level))
            })
        }
    }

    fn cover(&self, streams: &[Stream]) -> bool {
        streams.iter().all(|&stream| self.excess(stream).is_none())
    }
}

pub fn check(file: &Subject, f: &mut Findings) {
    let (baseline, advanced) = (file.brands.has(b"MA1B"), file.brands.has(b"MA1A"));
    let sources = file
        .primary()
        .filter(|_| file.is_meta_whole)
        .map(|primary| primary.ancestry())
        .unwrap_or_default();
    let items: Vec<Stream> = (sources.iter())
        .filter_map(|entry| {
            let header = &entry.facts.sequence()?.header;
            let size = entry.facts.description.size.unwrap_or(header.max_size);
            Some(Stream {
                owner: Owner::Item(entry.id),
                offset: entry.offset,
                format: header.format,
                size,
            })
        })
        .collect();
    let tracks = |auxiliary: bool| -> Vec<Stream> {
        let chosen = file.tracks().filter(|(track, _)| {
            track.targets(b"thmb").is_empty() && track.targets(b"auxl").is_empty() != auxiliary
        });
        chosen
            .filter_map(|(track, facts)| {
                let header = &facts.sequence()?.header;
                Some(Stream {
                    owner: Owner::Track(track.header.id),
                    offset: track.offset,
                    format: header.format,
                    size: header.max_size,
                })
            })
            .collect()
    };
    let (masters, auxiliaries) = (tracks(false), tracks(true));
    let covers_a_sequence =
        |bounds: &Bounds| masters.is_empty() || masters.iter().any(|&it| bounds.cover(&[it]));

    let is_covered =
        (baseline && BASELINE.cover(&items)) || (advanced && ADVANCED_ITEM.cover(&items));
    if !is_covered && !items.is_empty() {
        if ADVANCED_ITEM.cover(&items) {
            // The profiles are those of MIAF, which a `mini` file does not claim to follow.
            should!(
                f,
                "C-profile",
                8,
                file.is_mini,
                "no declared profile covers the primary image, though 'MA1B' or 'MA1A' could"
            );
        } else {
            report!(
                f,
                Note,
                "C-profile",
                8,
                "neither AVIF profile could cover the primary image, so some readers will refuse it"
            );
        }
    }
    if !baseline && !advanced {
        return;
    }
    let uncovered =
        |bounds: &Bounds| if covers_a_sequence(bounds) { &[][..] } else { &masters[..] };
    for &stream @ Stream { owner, offset, .. } in
        items.iter().chain(uncovered(&BASELINE)).filter(|_| baseline)
    {
        if let Some(excess) = BASELINE.excess(stream) {
            report!(f, Error, "C-ma1b", offset, "the file declares 'MA1B', but {owner} {excess}");
        }
    }
    for &stream @ Stream { owner, offset, format, .. } in items.iter().filter(|_| advanced) {
        match ADVANCED_ITEM.excess(stream) {
            Some(excess) => report!(
                f,
                Error,
                "C-ma1a-item",
                offset,
                "the file declares 'MA1A', but {owner} {excess}"
            ),
            None => should!(
                f,
                "C-ma1a-item",
                offset,
                format.profile == 1,
                "'MA1A' asks for AV1 profile 1, but {owner} uses profile 0"
            ),
        }
    }
    for &stream @ Stream { owner, offset, .. } in
        uncovered(&ADVANCED_SEQUENCE).iter().filter(|_| advanced)
    {
        report!(
            f,
            Error,
            "C-ma1a-seq",
            offset,
            "the file declares 'MA1A', but {owner} {}",
            ADVANCED_SEQUENCE.excess(stream).unwrap_or_default()
        );
    }
    if file.brands.has(b"avis") {
        let widest = if advanced { &ADVANCED_SEQUENCE } else { &BASELINE };
        shall!(
            f,
            "C-profile-seq",
            file.movie.offset,
            covers_a_sequence(widest),
            "no declared profile covers any sequence"
        );
        should!(
            f,
            "C-profile-seq",
            file.movie.offset,
            widest.cover(&auxiliaries),
            "no declared profile covers the auxiliary tracks"
        );
    }
    check_shared_conditions(file, masters.len(), f);
}

fn check_shared_conditions(file: &Subject, masters: usize, f: &mut Findings) {
    for location in &file.meta.locations {
        let is_here = !is_external(location.data_reference, &file.meta.data_references);
        shall!(
            f,
            "C-selfcontained",
            location.offset,
            is_here,
            "under a profile, item {} may not lie in another file",
            location.item
        );
    }
    for (track, _) in file.tracks() {
        let is_here = !track
            .entries
            .iter()
            .any(|entry| is_external(entry.data_reference, &track.data_references));
        shall!(
            f,
            "C-selfcontained",
            track.offset,
            is_here,
            "under a profile, track {} may not lie in another file",
            track.header.id
        );
    }
    should!(
        f,
        "C-miaf-shared",
        file.movie.offset,
        masters <= 1,
        "under a profile there should be one master sequence, not {masters}"
    );
    let mut durations =
        file.tracks().filter(|(track, _)| is_av1(track)).map(|(track, _)| track.header.duration);
    let first = durations.next();
    should!(
        f,
        "C-miaf-shared",
        file.movie.offset,
        durations.all(|it| Some(it) == first),
        "under a profile all tracks should have one duration"
    );
}
