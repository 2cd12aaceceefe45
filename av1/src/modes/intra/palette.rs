//! Whether a block has palettes (5.11.46). rav1d reads their colours, and keeps them for later blocks.

use avifill_kernels::Size;

use super::parser::Parser;
use crate::modes::palette_indices::read_palette_indices;
use avifill_rav1d::contexts::fill;
use avifill_rav1d::include::common::bitdepth::BitDepth16;
use avifill_rav1d::src::levels::{Av1BlockIntra, DC_PRED};
use avifill_rav1d::src::msac::rav1d_msac_decode_bool_adapt as read_flag;
use avifill_rav1d::src::recon::{
    rav1d_copy_pal_block_uv, rav1d_copy_pal_block_y, rav1d_read_pal_plane, rav1d_read_pal_uv,
};

impl Parser<'_> {
    /// palette_mode_info, with its bsizeCtx.
    #[inline(never)]
    pub(super) fn read_palettes(&mut self, intra: &mut Av1BlockIntra, has_chroma: bool, shape: u8) {
        let (f, t, coder) = (self.f, &mut *self.t, &mut *self.coder);
        let (x, y) = (t.b.x as usize % 32, t.b.y as usize % 32);
        let context =
            usize::from(*f.a[t.a].pal_sz.index(x) > 0) + usize::from(*t.l.pal_sz.index(y) > 0);
        let cdf = &mut coder.cdf.m.pal_y[usize::from(shape)][context];
        if intra.y_mode == DC_PRED && read_flag(&mut coder.msac, cdf) {
            intra.pal_sz[0] = rav1d_read_pal_plane::<BitDepth16>(t, f, coder, false, shape, x, y);
        }
        let cdf = &mut coder.cdf.m.pal_uv[usize::from(intra.pal_sz[0] > 0)];
        if has_chroma && intra.uv_mode == DC_PRED && read_flag(&mut coder.msac, cdf) {
            intra.pal_sz[1] = rav1d_read_pal_uv::<BitDepth16>(t, f, coder, shape, x, y);
        }
    }

    /// palette_tokens (5.11.49). Also leaves the palettes, or their lack, for the next blocks.
    #[inline(never)]
    pub(super) fn finish_palettes(&mut self, counts: [u8; 2], size: Size) {
        let (f, t) = (self.f, &mut *self.t);
        let (x, y) = (t.b.x as usize % 32, t.b.y as usize % 32);
        for (plane, count) in counts.into_iter().enumerate().filter(|it| it.1 > 0) {
            read_palette_indices(self.work, self.coder, plane, count, t.b, size);
            match plane {
                0 => rav1d_copy_pal_block_y::<BitDepth16>(t, f, x, y, size.width, size.height),
                _ => rav1d_copy_pal_block_uv::<BitDepth16>(t, f, x, y, size.width, size.height),
            }
        }
        let sides = [(&f.a[t.a], x, size.width), (&t.l, y, size.height)];
        for ((context, start, len), chroma) in sides.into_iter().zip(&mut t.pal_sz_uv) {
            fill(&mut context.pal_sz.index_mut(..), start, len, counts[0]);
            fill(chroma, start, len, counts[1]);
        }
    }
}
