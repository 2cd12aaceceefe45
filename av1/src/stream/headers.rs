//! The headers that an OBU starts with (5.3). Reading them changes nothing in the decoder.

use avifill_rav1d::include::dav1d::headers::{Rav1dFrameHeader, Rav1dSequenceHeader};
use avifill_rav1d::pictures::{Shared, Slots, share};
use avifill_rav1d::src::getbits::GetBits;
use avifill_rav1d::src::obu::{parse_frame_hdr, parse_seq_hdr, parse_tile_hdr};

use super::tile_group::TileGroup;
use crate::failure::{Failure, Result};
use crate::reconstruct::state::FrameState;

const SEQUENCE_HEADER: u32 = 1;
const FRAME_HEADER: u32 = 3;
const TILE_GROUP: u32 = 4;
const FRAME: u32 = 6;
const REDUNDANT_FRAME_HEADER: u32 = 7;

/// What the headers' meaning depends on.
pub struct Context<'a> {
    pub operating_point: u8,
    pub max_pixels: u32,
    pub sequence: Option<&'a Rav1dSequenceHeader>,
    pub references: &'a Slots,
    pub state: &'a FrameState,
}

#[derive(Default)]
pub struct Headers {
    pub sequence: Option<Shared<Rav1dSequenceHeader>>,
    pub frame: Option<Shared<Rav1dFrameHeader>>,
    pub tile_group: Option<TileGroup>,
}

impl Headers {
    /// If `bits` run out, neither the headers nor a failure mean anything.
    #[cfg_attr(target_arch = "wasm32", optimize(size))]
    pub fn read(&mut self, bits: &mut GetBits, context: &Context) -> Result {
        let first = bits.get_bits(8);
        let (kind, has_extension, has_size) = (first >> 3 & 15, first & 4 != 0, first & 2 != 0);
        let extension = if has_extension { bits.get_bits(8) as u8 } else { 0 };
        let (temporal_id, spatial_id) = (extension >> 5, extension >> 3 & 3);
        if has_size {
            bits.get_uleb128();
        }
        let state = context.state;
        match kind {
            SEQUENCE_HEADER => {
                self.sequence =
                    Some(share(parse_seq_hdr(bits, false).map_err(Failure::in_header)?));
                return Ok(());
            }
            FRAME_HEADER | TILE_GROUP | FRAME => {}
            // The copy serves if the frame's own header has been lost (5.9.1).
            REDUNDANT_FRAME_HEADER if !state.is_open() => {}
            _ => return Ok(()),
        }

        // drop_obu (5.3.1).
        let sequence = context.sequence.ok_or(Failure::Malformed)?;
        let point = Some(context.operating_point).filter(|&it| it < sequence.num_operating_points);
        let layers = sequence.operating_points[usize::from(point.unwrap_or(0))].idc;
        let is_in_layers = layers >> temporal_id & layers >> (8 + spatial_id) & 1 == 1;
        if has_extension && layers != 0 && !is_in_layers {
            return Ok(());
        }

        if kind != TILE_GROUP {
            let header =
                parse_frame_hdr(context.references, sequence, temporal_id, spatial_id, bits);
            let header = self.frame.insert(share(header.map_err(Failure::in_header)?));
            if header.size.width[1] as u64 * header.size.height as u64 > context.max_pixels.into() {
                return Err(Failure::TooLarge);
            }
            if kind != FRAME {
                // trailing_one_bit must be there, whatever it is.
                bits.get_bit();
                return Ok(());
            }
            if header.show_existing_frame != 0 {
                return Err(Failure::Malformed);
            }
            bits.bytealign();
        }
        let (header, next_tile) = match &self.frame {
            Some(header) => (header, 0),
            None => (state.f.frame_hdr.as_ref().ok_or(Failure::Malformed)?, state.tile),
        };
        let tiles = parse_tile_hdr(&header.tiling, bits);
        let (first, last) = (tiles.start as usize, tiles.end as usize);
        if first != next_tile || last < first {
            return Err(Failure::Malformed);
        }
        bits.bytealign();
        self.tile_group = Some(TileGroup::new(last, bits.byte_pos()));
        Ok(())
    }
}
