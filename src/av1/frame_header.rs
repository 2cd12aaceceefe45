//! The frame header (AV1 5.9), as far as the quantiser: what the inspector shows and checks.

use super::obu::ObuHeader;
use super::sequence_header::{SELECT, SequenceHeader};
use crate::error::Result;
use crate::reader::Reader;

#[derive(Clone, Copy, PartialEq, Default)]
pub enum FrameType {
    #[default]
    Key,
    Inter,
    IntraOnly,
    Switch,
}

#[derive(Clone, Copy, Default)]
pub struct FrameHeader {
    pub kind: FrameType,
    pub is_shown: bool,
    pub shows_existing: bool,
    /// `None` when it comes from a reference frame that we cannot name.
    pub sizes: Option<Sizes>,
}

#[derive(Clone, Copy)]
pub struct Sizes {
    /// After super-resolution.
    pub frame: (u32, u32),
    pub render: (u32, u32),
}

impl FrameHeader {
    pub fn is_intra(&self) -> bool {
        matches!(self.kind, FrameType::Key | FrameType::IntraOnly)
    }
}

/// The eight reference slots.
pub type References = [FrameHeader; 8];

pub fn parse(
    r: &mut Reader,
    obu: ObuHeader,
    sequence: &SequenceHeader,
    references: &mut References,
) -> Result<FrameHeader> {
    use FrameType::*;
    let (syntax, is_reduced) = (&sequence.frame_syntax, sequence.is_reduced);
    let mut header = FrameHeader { is_shown: true, ..FrameHeader::default() };
    if !is_reduced {
        if r.flag("show_existing_frame")? {
            let shown = references[r.bits(3, "frame_to_show_map_idx")? as usize];
            if shown.kind == Key {
                references.fill(shown);
            }
            return Ok(FrameHeader { is_shown: true, shows_existing: true, ..shown });
        }
        header.kind = [Key, Inter, IntraOnly, Switch][r.bits(2, "frame_type")? as usize];
        header.is_shown = r.flag("show_frame")?;
        if header.is_shown {
            r.bits(syntax.presentation_time_bits, "frame_presentation_time")?;
        } else {
            r.flag("showable_frame")?;
        }
    }
    let resets_all = header.kind == Switch || (header.kind == Key && header.is_shown);
    let is_resilient = resets_all || r.flag("error_resilient_mode")?;
    let freezes_cdfs = r.flag("disable_cdf_update")?;
    let mut choose =
        |forced: u8, name| if forced == SELECT { r.flag(name) } else { Ok(forced == 1) };
    let is_screen_content = choose(syntax.screen_content_tools, "allow_screen_content_tools")?;
    let has_integer_motion = is_screen_content && choose(syntax.integer_mv, "force_integer_mv")?;
    r.bits(syntax.frame_id_bits, "current_frame_id")?;
    let has_own_size =
        header.kind == Switch || (!is_reduced && r.flag("frame_size_override_flag")?);
    r.bits(syntax.order_hint_bits, "order_hint")?;
    if !header.is_intra() && !is_resilient {
        r.bits(3, "primary_ref_frame")?;
    }
    if syntax.removal_time_bits > 0 && r.flag("buffer_removal_time_present_flag")? {
        let obu = ObuHeader { layers: obu.layers.or(Some((0, 0))), ..obu };
        for _ in
            sequence.operating_points.iter().filter(|it| it.has_decoder_model && obu.is_in(it.idc))
        {
            r.bits(syntax.removal_time_bits, "buffer_removal_time")?;
        }
    }
    let refreshed = if resets_all { 0xff } else { r.bits(8, "refresh_frame_flags")? };
    if is_resilient && (!header.is_intra() || refreshed != 0xff) {
        for _ in 0..8 {
            r.bits(syntax.order_hint_bits, "ref_order_hint")?;
        }
    }

    let mut borrowed = None;
    if !header.is_intra() {
        let slots = parse_references(r, sequence)?;
        for slot in slots.into_iter().filter(|_| has_own_size && !is_resilient) {
            if r.flag("found_ref")? {
                borrowed = Some(slot.and_then(|slot| references[slot].sizes));
                break;
            }
        }
    }
    let coded_size = parse_sizes(r, sequence, has_own_size, borrowed, &mut header)?;
    for (_, slot) in
        references.iter_mut().enumerate().filter(|(index, _)| refreshed >> index & 1 == 1)
    {
        *slot = header;
    }
    let (Some(coded_size), Some(sizes)) = (coded_size, header.sizes) else { return Ok(header) };

    if !header.is_intra() {
        r.bits((!has_integer_motion).into(), "allow_high_precision_mv")?;
        if !r.flag("is_filter_switchable")? {
            r.bits(2, "interpolation_filter")?;
        }
        r.flag("is_motion_mode_switchable")?;
        r.bits((syntax.has_reference_motion && !is_resilient).into(), "use_ref_frame_mvs")?;
    } else if is_screen_content && coded_size == sizes.frame {
        r.flag("allow_intrabc")?;
    }
    r.bits((!is_reduced && !freezes_cdfs).into(), "disable_frame_end_update_cdf")?;
    parse_tiles(r, coded_size, if syntax.has_large_superblocks { 128 } else { 64 })?;
    r.bits(8, "base_q_idx")?;
    Ok(header)
}

/// The slot of each reference. Short signalling names only two of them outright.
fn parse_references(r: &mut Reader, sequence: &SequenceHeader) -> Result<[Option<usize>; 7]> {
    let mut slots = [None; 7];
    let is_short =
        sequence.frame_syntax.order_hint_bits > 0 && r.flag("frame_refs_short_signaling")?;
    if is_short {
        slots[0] = Some(r.bits(3, "last_frame_idx")? as usize);
        slots[3] = Some(r.bits(3, "gold_frame_idx")? as usize);
    }
    for slot in &mut slots {
        if !is_short {
            *slot = Some(r.bits(3, "ref_frame_idx")? as usize);
        }
        r.bits(sequence.frame_syntax.frame_id_delta_bits, "delta_frame_id_minus_1")?;
    }
    Ok(slots)
}

/// AV1 5.9.5 to 5.9.8. Gives the size before super-resolution.
fn parse_sizes(
    r: &mut Reader,
    sequence: &SequenceHeader,
    has_own_size: bool,
    borrowed: Option<Option<Sizes>>,
    header: &mut FrameHeader,
) -> Result<Option<(u32, u32)>> {
    let syntax = &sequence.frame_syntax;
    let mut frame = sequence.max_size;
    if has_own_size && borrowed.is_none() {
        frame.0 = r.bits(syntax.size_bits.0, "frame_width_minus_1")? + 1;
        frame.1 = r.bits(syntax.size_bits.1, "frame_height_minus_1")? + 1;
    }
    let uses_superres = syntax.has_superres && r.flag("use_superres")?;
    let denominator = if uses_superres { r.bits(3, "coded_denom")? + 9 } else { 8 };
    header.sizes = match borrowed {
        Some(sizes) => sizes,
        None if r.flag("render_and_frame_size_different")? => {
            let render =
                (r.bits(16, "render_width_minus_1")? + 1, r.bits(16, "render_height_minus_1")? + 1);
            Some(Sizes { frame, render })
        }
        None => Some(Sizes { frame, render: frame }),
    };
    Ok(header
        .sizes
        .map(|Sizes { frame, .. }| ((frame.0 * 8 + denominator / 2) / denominator, frame.1)))
}

/// AV1 5.9.15.
fn parse_tiles(r: &mut Reader, (width, height): (u32, u32), superblock: u32) -> Result<()> {
    let log2 = |unit: u32, target: u32| target.div_ceil(unit).next_power_of_two().ilog2();
    let (columns, rows) = (width.div_ceil(superblock), height.div_ceil(superblock));
    let widest = 4096 / superblock;
    let least_columns = log2(widest, columns);
    let least = least_columns.max(log2(4096 * 2304 / (superblock * superblock), columns * rows));
    let total = if r.flag("uniform_tile_spacing_flag")? {
        let mut increment = |mut value: u32, length: u32, name| -> Result<u32> {
            while value < log2(1, length.min(64)) && r.flag(name)? {
                value += 1;
            }
            Ok(value)
        };
        let across = increment(least_columns, columns, "increment_tile_cols_log2")?;
        across + increment(least.saturating_sub(across), rows, "increment_tile_rows_log2")?
    } else {
        let (across, widest) = parse_tile_sizes(r, columns, widest, "width_in_sbs_minus_1")?;
        let area = (columns * rows) >> if least > 0 { least + 1 } else { 0 };
        let (down, _) = parse_tile_sizes(r, rows, (area / widest).max(1), "height_in_sbs_minus_1")?;
        log2(1, across) + log2(1, down)
    };
    if total > 0 {
        r.bits(total, "context_update_tile_id")?;
        r.bits(2, "tile_size_bytes_minus_1")?;
    }
    Ok(())
}

/// Gives the number of tiles along one axis, and the largest. Sizes are coded as `ns` (AV1 4.10.7).
fn parse_tile_sizes(
    r: &mut Reader,
    mut left: u32,
    most: u32,
    name: &'static str,
) -> Result<(u32, u32)> {
    let (mut count, mut largest) = (0, 1);
    while left > 0 {
        let choices = left.min(most);
        let bits = choices.ilog2();
        let short_codes = (2 << bits) - choices;
        let mut size = r.bits(bits, name)?;
        if size >= short_codes {
            size = 2 * size - short_codes + r.bits(1, "extra_bit")?;
        }
        (count, largest, left) = (count + 1, largest.max(size + 1), left - (size + 1));
    }
    Ok((count, largest))
}
