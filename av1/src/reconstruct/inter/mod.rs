//! Reconstructing an inter block or an intra block copy (5.11.33 to 5.11.36).

mod prediction;
mod predictor;

use avifill_kernels::Size;
use avifill_kernels::inter::Reference;

use super::block::{Block, Part, Transform, in_samples, steps};
use super::workspace::{MAKES_SAMPLES, Workspace};
use crate::features::INTER_FRAMES;
use avifill_rav1d::src::internal::{Rav1dFrameData, Rav1dTaskContext, Rav1dTileStateContext};
use avifill_rav1d::src::levels::{
    Av1Block, Av1BlockInter, BlockSize, DCT_DCT, GLOBALMV, GLOBALMV_GLOBALMV, Mv, TxfmSize,
};
use avifill_rav1d::src::tables::dav1d_txfm_dimensions;

#[cfg_attr(target_arch = "wasm32", optimize(speed))]
pub fn reconstruct_inter(
    f: &Rav1dFrameData,
    t: &mut Rav1dTaskContext,
    work: &mut Workspace,
    coder: &mut Rav1dTileStateContext,
    size: BlockSize,
    modes: &Av1Block,
    inter: &Av1BlockInter,
) {
    let mut block = Block::new(f, (t.b, t.a, &t.l), work, coder, size, modes);
    let is_global =
        inter.inter_mode == if inter.comp_type.is_some() { GLOBALMV_GLOBALMV } else { GLOBALMV };
    let motion = prediction::Context {
        inter,
        is_global,
        rows: &t.rt,
        warp: &t.warpmv,
        corner_filter: t.tl_4x4_filter,
    };
    match block.header.frame_type.is_inter_or_switch() {
        _ if !MAKES_SAMPLES => {}
        true => motion.predict(&mut block),
        false => block.predict_copy(inter.nd.one_d.mv[0]),
    }
    t.tl_4x4_filter = inter.filter2d;

    let levels = block.filter_levels((inter.r#ref[0] + 1) as usize, usize::from(!is_global));
    let is_coded = modes.skip == 0;
    let [luma, chroma] =
        if block.is_lossless() { [TxfmSize::S4x4; 2] } else { [inter.max_ytx, modes.uvtx] }
            .map(Transform::from);
    block.finish_part(0, (!is_coded).then_some(luma.mi_size), levels);
    if block.planes > 1 {
        block.finish_part(1, Some(chroma.mi_size), levels);
    }
    if is_coded {
        let tree = Tree { splits: [inter.tx_split0.into(), inter.tx_split1], levels };
        for top in steps(0..block.size.height, 16) {
            for left in steps(0..block.size.width, 16) {
                block.add_chunk_residual([left, top], &tree, &luma, &chroma);
            }
        }
    }
    block.record();
}

/// How a block's largest luma transforms are split.
struct Tree {
    /// For each depth, a 4x4 grid of bits.
    splits: [u16; 2],
    levels: [u8; 4],
}

impl Block<'_> {
    fn predict_copy(&self, vector: Mv) {
        for plane in 0..self.planes {
            let (part, whole) = (self.part(plane), &self.work.planes[plane]);
            let frame = Reference { samples: whole.samples, size: in_samples(whole.mi_size) };
            // In half samples of the plane.
            let along = |mi: usize, eighths: i16, shift: u8| {
                8 * mi as isize + (isize::from(eighths) >> (2 + shift))
            };
            let position = [
                along(part.x, vector.x, part.subsampling.x),
                along(part.y, vector.y, part.subsampling.y),
            ];
            // SAFETY: the block is in the frame, and its source has been moved out of its superblock.
            unsafe {
                frame.copy_block(
                    self.samples(&part, part.x, part.y),
                    in_samples(part.size),
                    position,
                )
            };
        }
    }

    /// What luma, or both chroma planes, leave for later blocks and for the loop filter. Without a
    /// `transform`, the edges come with the residual.
    #[inline(always)]
    fn finish_part(&mut self, first_plane: usize, transform: Option<Size>, levels: [u8; 4]) {
        let (part, is_coded) = (self.part(first_plane), self.modes.skip == 0);
        self.work.planes[first_plane].decoded.add(part.x, part.y, part.size);
        for plane in first_plane..2 * first_plane + 1 {
            let part = Part { plane, ..part };
            // A frame with block copies is never deblocked.
            if let Some(transform) = transform.filter(|_| INTER_FRAMES) {
                self.add_edges(&part, transform, is_coded, levels);
            }
            if !is_coded {
                self.reset_contexts(&part);
            }
        }
    }

    #[cfg_attr(target_arch = "wasm32", optimize(speed))]
    fn add_chunk_residual(
        &mut self,
        [left, top]: [usize; 2],
        tree: &Tree,
        luma: &Transform,
        chroma: &Transform,
    ) {
        for plane in 0..self.planes {
            let part = self.part(plane);
            let transform = if plane == 0 { luma } else { chroma };
            let [columns, rows] = part.chunk(left, top);
            for y in steps(rows, transform.mi_size.height) {
                for x in steps(columns.clone(), transform.mi_size.width) {
                    if plane == 0 {
                        self.add_tree_residual(&part, x, y, transform, tree, 0);
                    } else {
                        let row = &self.work.tx_types[((y - part.y) << part.subsampling.y) % 16];
                        self.add_residual(
                            &part,
                            x,
                            y,
                            transform,
                            row[((x - part.x) << part.subsampling.x) % 16],
                        );
                    }
                }
            }
        }
    }

    fn add_tree_residual(
        &mut self,
        part: &Part,
        x: usize,
        y: usize,
        transform: &Transform,
        tree: &Tree,
        depth: usize,
    ) {
        let (across, down, mi_size) = (x - part.x, y - part.y, transform.mi_size);
        let bit = (down >> (transform.size.log2_height - 2)) * 4
            + (across >> (transform.size.log2_width - 2));
        if depth < 2 && bit < 16 && tree.splits[depth] >> bit & 1 == 1 {
            let half = Transform::from(dav1d_txfm_dimensions[transform.id as usize].sub);
            let end = Size::new(part.x + part.inside.width, part.y + part.inside.height);
            for y in steps(y..end.height.min(y + mi_size.height), half.mi_size.height) {
                for x in steps(x..end.width.min(x + mi_size.width), half.mi_size.width) {
                    self.add_tree_residual(part, x, y, &half, tree, depth + 1);
                }
            }
            return;
        }
        if INTER_FRAMES {
            self.add_edges(&Part { x, y, size: mi_size, ..*part }, mi_size, false, tree.levels);
        }
        self.record_transform(x, y, mi_size);
        let number = self.add_residual(part, x, y, transform, DCT_DCT);
        // What this overwrites to the right is decoded later.
        for row in &mut self.work.tx_types[down % 16..][..mi_size.height] {
            row[across % 16..][..16].copy_from_slice(&[number; 16]);
        }
    }
}
