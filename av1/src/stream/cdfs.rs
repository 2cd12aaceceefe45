//! The CDFs that a frame's tiles start from, and those that it leaves for later frames.

use std::rc::Rc;

use avifill_rav1d::include::dav1d::headers::Rav1dFrameHeader;
use avifill_rav1d::src::cdf::{CdfContext, rav1d_cdf_thread_update};

use crate::features::INTER_FRAMES;
use crate::tables::load_default_cdfs;

#[derive(Clone)]
pub enum Source {
    /// With the index of the coefficient CDFs, which depend on the quantiser.
    Defaults(usize),
    Saved(Rc<CdfContext>),
}

impl Default for Source {
    fn default() -> Self {
        Self::Defaults(0)
    }
}

#[derive(Default)]
pub struct Cdfs {
    first: Source,
    pub last: Source,
}

impl Cdfs {
    /// `primary` are those of the frame that primary_ref_frame names.
    #[cfg_attr(target_arch = "wasm32", optimize(size))]
    pub fn for_frame(header: &Rav1dFrameHeader, primary: Option<&Source>) -> Self {
        let first = match primary {
            Some(primary) => primary.clone(),
            // init_coeff_cdfs (7.20).
            None => Source::Defaults(
                [20, 60, 120].iter().filter(|&&top| header.quant.yac > top).count(),
            ),
        };
        Self { last: first.clone(), first }
    }

    pub fn load(&self, cdfs: &mut CdfContext) {
        match &self.first {
            Source::Defaults(index) => load_default_cdfs(cdfs, *index),
            Source::Saved(saved) if INTER_FRAMES => cdfs.clone_from(saved),
            Source::Saved(_) => unreachable!(),
        }
    }

    /// Keeps what a tile has adapted them to, with the counters cleared (7.4).
    pub fn save(&mut self, header: &Rav1dFrameHeader, adapted: &CdfContext) {
        let mut saved = Rc::<CdfContext>::default();
        let cdfs = Rc::get_mut(&mut saved).unwrap();
        self.load(cdfs);
        rav1d_cdf_thread_update(header, cdfs, adapted);
        self.last = Source::Saved(saved);
    }
}
