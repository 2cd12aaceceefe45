//! Each parser on boxes whose fields are named as in ISOBMFF, HEIF, AVIF and the AV1 binding.

use super::cicp::Cicp;
use super::derivation::{Binary, Grid, Overlay, SampleTransform, Token, ToneMap};
use super::file_type::FileType;
use super::format::Chroma;
use super::fragment::{TrackDefaults, parse_fragment};
use super::meta::Meta;
use super::movie::{EditList, FOREVER, TrackHeader};
use super::property::Value;
use super::sample_table::SampleTable;
use super::writer::*;
use crate::error::Code::{Malformed, Unsupported};
use crate::error::Result;
use crate::input::Span;
use alloc::vec::Vec;

fn meta(child: &[u8]) -> Result<Meta> {
    Meta::parse(open(&full_box(b"meta", 0, 0, &[child])))
}

fn property(bytes: &[u8]) -> Value {
    let mut child = open(bytes);
    Value::parse(child.kind, &mut child.body).unwrap()
}

#[test]
fn a_size_may_be_large_or_run_to_the_end() {
    let large = [&words(&[1])[..], b"free", &fields(&[(64, 18)]), b"ab"].concat();
    let extended = plain_box(b"uuid", &[&[7; 16], b"c"]);
    let open_ended = [&words(&[0])[..], b"mdat", b"def"].concat();
    let bytes = [large, extended, open_ended].concat();
    let r = &mut reader(&bytes);
    let children = core::iter::from_fn(|| r.child().unwrap());
    let found: Vec<_> = children.map(|child| (child.offset, child.body.remaining())).collect();
    assert_eq!(found, [(0, &b"ab"[..]), (18, b"c"), (43, b"def")]);
}

#[test]
fn a_box_holds_its_header_and_fits_its_parent() {
    for size in [7, 13] {
        let bytes = [&words(&[size])[..], b"free", b"body"].concat();
        assert_eq!(fault(reader(&bytes).child()), Some((Malformed, Some(0))), "size {size}");
    }
}

#[test]
fn the_major_brand_counts_as_compatible() {
    let bytes = [b"avif", &[0, 0, 0, 2], b"mif1", b"miaf"].map(|part| &part[..]).concat();
    let brands = FileType::parse(&mut reader(&bytes)).unwrap();
    assert_eq!(brands.minor_version, 2);
    assert_eq!([b"avif", b"miaf", b"avis"].map(|brand| brands.has(brand)), [true, true, false]);
}

#[test]
fn iloc_adds_the_base_offset_to_each_extent() {
    let body = fields(&[
        (4, 4),        // offset_size
        (4, 8),        // length_size
        (4, 4),        // base_offset_size
        (4, 4),        // index_size
        (32, 1),       // item_count
        (32, 70_000),  // item_ID
        (12, 0),       // reserved
        (4, 2),        // construction_method
        (16, 0),       // data_reference_index
        (32, 1000),    // base_offset
        (16, 1),       // extent_count
        (32, 3),       // extent_index
        (32, 24),      // extent_offset
        (64, 1 << 33), // extent_length
    ]);
    let locations = meta(&full_box(b"iloc", 2, 0, &[&body])).unwrap().locations;
    let (location, extent) = (&locations[0], &locations[0].extents[0]);
    assert_eq!((location.item, location.method), (70_000, 2));
    assert_eq!((extent.index, extent.start, extent.length), (3, 1024, 1 << 33));
}

#[test]
fn iloc_refuses_odd_sizes_false_counts_and_later_versions() {
    // The body starts 24 bytes into `meta`.
    let iloc = |version, offset_size, item_count| {
        let body = fields(&[(4, offset_size), (4, 4), (8, 0), (16, item_count)]);
        fault(meta(&full_box(b"iloc", version, 0, &[&body])))
    };
    assert_eq!(iloc(0, 4, 0), None);
    assert_eq!(iloc(0, 3, 0), Some((Malformed, Some(24))));
    assert_eq!(iloc(0, 4, 65_535), Some((Malformed, Some(28))));
    assert_eq!(iloc(3, 4, 0), Some((Unsupported, Some(20))));
}

#[test]
fn ipma_has_wide_ids_by_its_version_and_wide_indices_by_its_flag() {
    for (version, flags, id_bits, index_bits, index) in [(0, 1, 16, 15, 300), (1, 0, 32, 7, 127)] {
        let body = fields(&[
            (32, 1),             // entry_count
            (id_bits, 9),        // item_ID
            (8, 1),              // association_count
            (1, 1),              // essential
            (index_bits, index), // property_index
        ]);
        let tables = meta(&plain_box(b"iprp", &[&full_box(b"ipma", version, flags, &[&body])]));
        let entry = &tables.unwrap().associations[0];
        let found = (entry.item, entry.list[0].essential, entry.list[0].index.into());
        assert_eq!(found, (9, true, index));
    }
}

#[test]
fn infe_gives_a_mime_items_strings() {
    let ids = fields(&[(32, 5) /* item_ID */, (16, 0) /* item_protection_index */]);
    let entry = full_box(b"infe", 3, 1, &[&ids, b"mime", b"XMP\0", b"application/rdf+xml\0"]);
    let info = &meta(&full_box(b"iinf", 0, 0, &[&[0, 1], &entry])).unwrap().infos[0];
    assert_eq!((info.id, info.hidden, info.protected), (5, true, false));
    assert_eq!(
        [&info.name, &info.content_type, &info.content_encoding],
        ["XMP", "application/rdf+xml", ""]
    );
}

#[test]
fn av1c_and_colr_make_the_codecs_parameter() {
    let configuration = fields(&[
        (1, 1), // marker
        (7, 1), // version
        (3, 0), // seq_profile
        (5, 4), // seq_level_idx_0
        (1, 0), // seq_tier_0
        (1, 1), // high_bitdepth
        (1, 0), // twelve_bit
        (1, 0), // monochrome
        (1, 1), // chroma_subsampling_x
        (1, 1), // chroma_subsampling_y
        (2, 2), // chroma_sample_position
        (8, 0), // no initial_presentation_delay
    ]);
    let colour = fields(&[
        (16, 9),  // colour_primaries
        (16, 16), // transfer_characteristics
        (16, 9),  // matrix_coefficients
        (1, 0),   // full_range_flag
        (7, 0),   // reserved
    ]);
    let (Value::Configuration(configuration), Value::Cicp(cicp)) = (
        property(&plain_box(b"av1C", &[&configuration, b"OBUs"])),
        property(&plain_box(b"colr", &[b"nclx", &colour])),
    ) else {
        panic!("a property of another kind")
    };
    assert_eq!(configuration.obus, Span { start: 12, end: 16 });
    assert_eq!(configuration.format.chroma(), Chroma::Yuv420);
    assert_eq!(cicp, Cicp { primaries: 9, transfer: 16, matrix: 9, full_range: false });
    // The binding's own example.
    assert_eq!(configuration.format.codecs(cicp), "av01.0.04M.10.0.112.09.16.09.0");
}

#[test]
fn a1lx_has_wide_sizes_by_its_flag() {
    for (large_size, bits) in [(0, 16), (1, 32)] {
        let body = fields(&[(7, 0), (1, large_size), (bits, 100), (bits, 40_000), (bits, 0)]);
        assert!(matches!(
            property(&plain_box(b"a1lx", &[&body])),
            Value::LayerSizes([100, 40_000, 0])
        ));
    }
}

#[test]
fn mdcv_lists_green_then_blue_then_red() {
    // BT.2020 and D65, in steps of 0.00002.
    let points = [8500, 39_850, 6550, 2300, 35_400, 14_600, 15_635, 16_450].map(|it| (16, it));
    let bytes = plain_box(b"mdcv", &[&fields(&points), &words(&[10_000_000, 50])]);
    let Value::MasteringDisplay(display) = property(&bytes) else { panic!("not mdcv") };
    assert_eq!(display.primaries, [[35_400, 14_600], [8500, 39_850], [6550, 2300]]);
    assert_eq!((display.max_luminance, display.min_luminance), (10_000_000, 50));
}

#[test]
fn a_broken_property_does_not_stop_the_others() {
    let (short, whole) = (words(&[64]), words(&[64, 48]));
    let list = [full_box(b"ispe", 0, 0, &[&short]), full_box(b"ispe", 0, 0, &[&whole])].concat();
    let tables = meta(&plain_box(b"iprp", &[&plain_box(b"ipco", &[&list])])).unwrap();
    let values: Vec<_> = tables.properties.iter().map(|property| &property.value).collect();
    assert!(matches!(values[..], [Value::Unreadable(_), Value::Size(64, 48)]));
}

#[test]
fn grids_and_overlays_have_wide_fields_by_their_flag() {
    for (flags, bits) in [(0, 16), (1, 32)] {
        let (start, size) = (fields(&[(8, 0), (8, flags)]), fields(&[(bits, 900), (bits, 500)]));
        let counts =
            fields(&[(8, 1) /* rows_minus_one */, (8, 255) /* columns_minus_one */]);
        let grid = Grid::parse(&mut reader(&[&start[..], &counts, &size].concat())).unwrap();
        assert_eq!((grid.rows, grid.columns, grid.size), (2, 256, (900, 500)));

        let (fill, offsets) =
            (fields(&[1, 2, 3, 4].map(|it| (16, it))), fields(&[(bits, -5), (bits, 6)]));
        let overlay =
            Overlay::parse(&mut reader(&[start, fill, size, offsets].concat()), 1).unwrap();
        assert_eq!(
            (overlay.fill, overlay.size, overlay.positions[0]),
            ([1, 2, 3, 4], (900, 500), (-5, 6))
        );
    }
}

#[test]
fn a_sample_transform_leaves_exactly_one_value() {
    // version 0, and a bit_depth of 1, which makes constants 16 bits wide.
    let parse = |count: u8, tokens: &[u8]| {
        SampleTransform::parse(&mut reader(&[&[1, count], tokens].concat()), 2)
    };
    let product = parse(3, &[0, 0xff, 0xfe, 2, 130]).unwrap();
    assert_eq!(product.bits, 16);
    assert!(matches!(
        product.tokens[..],
        [Token::Constant(-2), Token::Input(1), Token::Binary(Binary::Product)]
    ));
    assert_eq!(fault(parse(2, &[1, 128])), Some((Malformed, Some(3))));
    assert_eq!(fault(parse(2, &[1, 2])), Some((Malformed, Some(0))));
    assert_eq!(fault(parse(1, &[3])), Some((Malformed, Some(2))));
    assert_eq!(fault(parse(2, &[1, 68])), Some((Unsupported, Some(3))));
}

#[test]
fn one_gain_map_channel_stands_for_all_three() {
    let parse = |gamma_denominator| {
        // version, minimum_version, writer_version, is_multichannel and use_base_colour_space.
        let start = fields(&[(8, 0), (16, 0), (16, 0), (1, 0), (1, 1), (6, 0)]);
        let headrooms = words(&[0, 1, 5, 2]);
        let channel = words(&[-1, 2, 3, 1, 1, gamma_denominator, 1, 64, 1, 64]);
        ToneMap::parse(&mut reader(&[start, headrooms, channel].concat()))
    };
    let map = parse(2).unwrap();
    assert_eq!(
        (map.in_base_primaries, map.base_headroom, map.alternate_headroom),
        (true, 0.0, 2.5)
    );
    assert_eq!(map.channels.map(|it| (it.min, it.max, it.gamma)), [(-0.5, 3.0, 0.5); 3]);
    assert_eq!(fault(parse(0)), Some((Malformed, Some(38))));
}

#[test]
fn times_are_wide_in_version_1_and_all_ones_is_forever() {
    for (version, bits) in [(0, 32), (1, 64)] {
        let start = fields(&[
            (2 * bits, 0), // creation_time, modification_time
            (32, 4),       // track_ID
            (32, 0),       // reserved
            (bits, -1),    // duration
            (128, 0),      // reserved, layer, alternate_group, volume
        ]);
        let header =
            full_box(b"tkhd", version, 1, &[&start, &words(&[0; 9]), &words(&[1 << 16, 2 << 16])]);
        let header = TrackHeader::parse(&mut open(&header).body).unwrap();
        assert_eq!((header.id, header.duration, header.size), (4, FOREVER, (1 << 16, 2 << 16)));

        // entry_count, segment_duration, media_time and media_rate.
        let edit = fields(&[(32, 1), (bits, 600), (bits, -1), (32, 1 << 16)]);
        let list =
            EditList::parse(&mut open(&full_box(b"elst", version, 1, &[&edit])).body).unwrap();
        assert_eq!(
            (list.repeats, list.edits[0].duration, list.edits[0].media_time),
            (true, 600, -1)
        );
    }
}

#[test]
fn stz2_packs_two_sizes_in_a_byte() {
    // reserved, field_size, sample_count, three sizes and padding.
    let body = fields(&[(24, 0), (8, 4), (32, 3), (4, 9), (4, 15), (4, 1), (4, 0)]);
    let (bytes, mut table) = (full_box(b"stz2", 0, 0, &[&body]), SampleTable::default());
    let mut child = open(&bytes);
    table.add(child.kind, &mut child.body).unwrap();
    assert_eq!(table.sizes, [9, 15, 1]);
}

#[test]
fn a_fragments_samples_fall_back_on_tfhd_and_then_on_trex() {
    const NOT_SYNC: i64 = 0x1_0000;
    // track_ID, and the default description, duration, size and flags.
    let trex = full_box(b"trex", 0, 0, &[&words(&[1, 1, 40, 999, NOT_SYNC])]);
    // default-base-is-moof and default-sample-size-present.
    let tfhd = full_box(b"tfhd", 0, 0x2_0010, &[&words(&[1, 10])]);
    // data-offset-present and first-sample-flags-present, for three samples.
    let trun = full_box(b"trun", 0, 0x5, &[&words(&[3, 200, 0])]);
    let moof = plain_box(b"moof", &[&plain_box(b"traf", &[&tfhd, &trun])]);

    let (defaults, mut fragments) =
        (TrackDefaults::parse(&mut open(&trex).body).unwrap(), Vec::new());
    parse_fragment(open(&moof), &[defaults], &mut fragments).unwrap();
    let runs = fragments[0]
        .runs
        .iter()
        .map(|it| (it.count, it.position, it.size, it.duration, it.is_sync()));
    assert_eq!(runs.collect::<Vec<_>>(), [(1, 200, 10, 40, true), (2, 210, 10, 40, false)]);
}
