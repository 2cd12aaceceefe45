//! The CDFs that a frame's tiles start from, and those that it leaves for later frames.

use std::rc::Rc;

use super::references::References;
use super::COMPLETE;
use crate::include::dav1d::headers::Rav1dFrameHeader;
use crate::src::cdf::{default_cdf, rav1d_cdf_thread_update, CdfContext};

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
    pub fn for_frame(header: &Rav1dFrameHeader, references: &References) -> Self {
        let first = match references.primary(header) {
            Some(primary) => primary.cdfs.clone(),
            // init_coeff_cdfs (7.20).
            None => Source::Defaults(
                [20, 60, 120].iter().filter(|&&top| header.quant.yac > top).count(),
            ),
        };
        Self { last: first.clone(), first }
    }

    pub fn load(&self, cdfs: &mut CdfContext) {
        match &self.first {
            Source::Defaults(index) => load_defaults(cdfs, *index),
            Source::Saved(saved) if COMPLETE => cdfs.clone_from(saved),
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

fn load_defaults(cdfs: &mut CdfContext, index: usize) {
    cdfs.coef = default_cdf.coef[index].clone();
    cdfs.m = default_cdf.m.clone();
    cdfs.kfym = default_cdf.kfym;
    if COMPLETE {
        cdfs.mi = default_cdf.mi.clone();
        cdfs.mv.comp = [default_cdf.mv.comp.clone(), default_cdf.mv.comp.clone()];
        cdfs.mv.joint = default_cdf.mv.joint;
    }
}
