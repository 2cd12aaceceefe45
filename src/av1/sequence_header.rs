//! The sequence header OBU (AV1 5.5).

use crate::boxes::cicp::Cicp;
use crate::boxes::format::Format;
use crate::error::Result;
use crate::reader::Reader;
use alloc::vec::Vec;

/// A `seq_force_…` value that leaves the choice to each frame.
pub const SELECT: u8 = 2;

#[derive(Clone, Default)]
pub struct SequenceHeader {
    pub format: Format,
    pub cicp: Cicp,
    pub has_color_description: bool,
    pub is_reduced: bool,
    pub operating_points: Vec<OperatingPoint>,
    pub max_size: (u32, u32),
    pub has_timing: bool,
    pub frame_syntax: FrameSyntax,
}

#[derive(Clone, Copy, Default)]
pub struct OperatingPoint {
    /// Temporal layers in bits 0 to 7, spatial ones in bits 8 to 11; 0 for a stream without layers.
    pub idc: u16,
    pub has_decoder_model: bool,
}

impl OperatingPoint {
    pub fn spatial_layers(self) -> u16 {
        (self.idc >> 8).max(1)
    }
}

/// What it takes to read a frame header. A width of 0 means that the field is absent.
#[derive(Clone, Copy, Default)]
pub struct FrameSyntax {
    pub size_bits: (u32, u32),
    pub frame_id_bits: u32,
    pub frame_id_delta_bits: u32,
    pub order_hint_bits: u32,
    pub presentation_time_bits: u32,
    pub removal_time_bits: u32,
    pub screen_content_tools: u8,
    pub integer_mv: u8,
    pub has_superres: bool,
    pub has_large_superblocks: bool,
    pub has_reference_motion: bool,
}

impl SequenceHeader {
    pub fn parse(r: &mut Reader) -> Result<Self> {
        let (offset, mut header) = (r.offset(), Self::default());
        header.format.profile = r.small(3, "seq_profile")?;
        if header.format.profile > 2 {
            bail!(Malformed at offset, "the AV1 sequence header names a reserved profile");
        }
        r.flag("still_picture")?;
        header.is_reduced = r.flag("reduced_still_picture_header")?;
        if header.is_reduced {
            header.format.level = r.small(5, "seq_level_idx")?;
            header.operating_points.push(OperatingPoint::default());
        } else {
            header.parse_operating_points(r)?;
        }
        let width_bits = r.bits(4, "frame_width_bits_minus_1")? + 1;
        let height_bits = r.bits(4, "frame_height_bits_minus_1")? + 1;
        header.frame_syntax.size_bits = (width_bits, height_bits);
        header.max_size = (
            r.bits(width_bits, "max_frame_width_minus_1")? + 1,
            r.bits(height_bits, "max_frame_height_minus_1")? + 1,
        );
        header.frame_syntax.parse_tools(r, header.is_reduced)?;
        header.parse_color(r)?;
        r.flag("film_grain_params_present")?;
        Ok(header)
    }

    /// A decoder given an index that the stream lacks uses point 0.
    pub fn operating_point(&self, index: u8) -> OperatingPoint {
        let points = &self.operating_points;
        points.get(usize::from(index)).or(points.first()).copied().unwrap_or_default()
    }

    fn parse_operating_points(&mut self, r: &mut Reader) -> Result<()> {
        self.has_timing = r.flag("timing_info_present_flag")?;
        let delay_bits = if self.has_timing { self.frame_syntax.parse_timing(r)? } else { 0 };
        let has_display_delay = r.flag("initial_display_delay_present_flag")?;
        for index in 0..=r.bits(5, "operating_points_cnt_minus_1")? {
            let idc = r.bits(12, "operating_point_idc")? as u16;
            let level = r.small(5, "seq_level_idx")?;
            let high_tier = level > 7 && r.flag("seq_tier")?;
            if index == 0 {
                self.format = Format { level, high_tier, ..self.format };
            }
            let has_decoder_model =
                delay_bits > 0 && r.flag("decoder_model_present_for_this_op")?;
            if has_decoder_model {
                r.bits(delay_bits, "decoder_buffer_delay")?;
                r.bits(delay_bits, "encoder_buffer_delay")?;
                r.flag("low_delay_mode_flag")?;
            }
            if has_display_delay && r.flag("initial_display_delay_present_for_this_op")? {
                r.bits(4, "initial_display_delay_minus_1")?;
            }
            self.operating_points.push(OperatingPoint { idc, has_decoder_model });
        }
        Ok(())
    }

    /// AV1 5.5.2.
    fn parse_color(&mut self, r: &mut Reader) -> Result<()> {
        let (format, cicp) = (&mut self.format, &mut self.cicp);
        format.depth = match r.flag("high_bitdepth")? {
            true if format.profile == 2 && r.flag("twelve_bit")? => 12,
            true => 10,
            false => 8,
        };
        format.monochrome = format.profile != 1 && r.flag("mono_chrome")?;
        self.has_color_description = r.flag("color_description_present_flag")?;
        if self.has_color_description {
            cicp.primaries = r.small(8, "color_primaries")?.into();
            cicp.transfer = r.small(8, "transfer_characteristics")?.into();
            cicp.matrix = r.small(8, "matrix_coefficients")?.into();
        }
        let is_srgb =
            !format.monochrome && (cicp.primaries, cicp.transfer, cicp.matrix) == (1, 13, 0);
        cicp.full_range = is_srgb || r.flag("color_range")?;
        if format.monochrome {
            format.subsampling = (true, true);
            return Ok(());
        }
        format.subsampling = match format.profile {
            _ if is_srgb => (false, false),
            0 => (true, true),
            1 => (false, false),
            _ if format.depth == 12 => {
                let x = r.flag("subsampling_x")?;
                (x, x && r.flag("subsampling_y")?)
            }
            _ => (true, false),
        };
        if format.subsampling == (true, true) {
            format.sample_position = r.small(2, "chroma_sample_position")?;
        }
        r.flag("separate_uv_delta_q")?;
        Ok(())
    }
}

impl FrameSyntax {
    /// AV1 5.5.3 and 5.5.4. Gives the width of buffer delays, or 0 without a decoder model.
    fn parse_timing(&mut self, r: &mut Reader) -> Result<u32> {
        r.u32("num_units_in_display_tick")?;
        r.u32("time_scale")?;
        let is_regular = r.flag("equal_picture_interval")?;
        if is_regular {
            let mut zeros = 0;
            while !r.flag("num_ticks_per_picture_prefix")? {
                zeros += 1;
            }
            r.bits(if zeros < 32 { zeros } else { 0 }, "num_ticks_per_picture_suffix")?;
        }
        if !r.flag("decoder_model_info_present_flag")? {
            return Ok(0);
        }
        let delay_bits = r.bits(5, "buffer_delay_length_minus_1")? + 1;
        r.u32("num_units_in_decoding_tick")?;
        self.removal_time_bits = r.bits(5, "buffer_removal_time_length_minus_1")? + 1;
        let presentation_time_bits = r.bits(5, "frame_presentation_time_length_minus_1")? + 1;
        self.presentation_time_bits = if is_regular { 0 } else { presentation_time_bits };
        Ok(delay_bits)
    }

    fn parse_tools(&mut self, r: &mut Reader, is_reduced: bool) -> Result<()> {
        if !is_reduced && r.flag("frame_id_numbers_present_flag")? {
            self.frame_id_delta_bits = r.bits(4, "delta_frame_id_length_minus_2")? + 2;
            self.frame_id_bits =
                self.frame_id_delta_bits + r.bits(3, "additional_frame_id_length_minus_1")? + 1;
        }
        self.has_large_superblocks = r.flag("use_128x128_superblock")?;
        r.flag("enable_filter_intra")?;
        r.flag("enable_intra_edge_filter")?;
        (self.screen_content_tools, self.integer_mv) = (SELECT, SELECT);
        if !is_reduced {
            r.flag("enable_interintra_compound")?;
            r.flag("enable_masked_compound")?;
            r.flag("enable_warped_motion")?;
            r.flag("enable_dual_filter")?;
            let has_order_hint = r.flag("enable_order_hint")?;
            if has_order_hint {
                r.flag("enable_jnt_comp")?;
                self.has_reference_motion = r.flag("enable_ref_frame_mvs")?;
            }
            if !r.flag("seq_choose_screen_content_tools")? {
                self.screen_content_tools = r.small(1, "seq_force_screen_content_tools")?;
            }
            if self.screen_content_tools > 0 && !r.flag("seq_choose_integer_mv")? {
                self.integer_mv = r.small(1, "seq_force_integer_mv")?;
            }
            if has_order_hint {
                self.order_hint_bits = r.bits(3, "order_hint_bits_minus_1")? + 1;
            }
        }
        self.has_superres = r.flag("enable_superres")?;
        r.flag("enable_cdef")?;
        r.flag("enable_restoration")?;
        Ok(())
    }
}
