//! Which item to show: the first usable member of an `altr` group (AVIF 5.1), or a thumbnail.

use super::items::{Item, Items};
use super::plan::{Context, DecodePlan};
use crate::boxes::file_type::FileType;
use crate::error::{Code, Error, Result};
use crate::features::GROUPS;
use crate::input::{Attempt, Blocked};
use crate::sort::sort_by_key;
use alloc::{vec, vec::Vec};

pub struct Choice {
    /// Best first.
    candidates: Vec<u32>,
    current: usize,
    /// The item that the file or the caller named. Its failure is the one worth reporting.
    named: u32,
    failure: Option<Error>,
}

impl Choice {
    pub fn primary(items: &Items, brands: &FileType) -> Result<Self> {
        let named = items.primary()?.info.id;
        if !GROUPS {
            return Ok(Self::only(named));
        }
        let is_usable =
            |item: &Item| item.info.id == named || item.info.kind != b"tmap" || brands.has(b"tmap");
        let members = items.alternatives(named).iter().copied();
        let mut candidates: Vec<u32> =
            members.filter(|&id| items.find(id).is_some_and(is_usable)).collect();
        if !candidates.contains(&named) {
            candidates.push(named);
        }
        Ok(Self { candidates, ..Self::only(named) })
    }

    pub fn only(named: u32) -> Self {
        Self { candidates: vec![named], current: 0, named, failure: None }
    }

    pub fn candidates(&self) -> &[u32] {
        &self.candidates
    }

    /// The plan of the best candidate that is left.
    pub fn plan(&mut self, context: Context) -> Attempt<DecodePlan> {
        loop {
            let id = self.candidates[self.current];
            let Some(item) = context.items.find(id) else {
                bail!(Argument, "the file has no item {id}");
            };
            match DecodePlan::new(context, item) {
                Err(Blocked::Failed(error)) => self.give_up_on_current(error)?,
                outcome => return outcome,
            }
        }
    }

    /// Moves on to the next candidate, if there is one and it might fare better.
    pub fn give_up_on_current(&mut self, error: Error) -> Result<()> {
        if !GROUPS || !matches!(error.code(), Code::Malformed | Code::Unsupported) {
            return Err(error);
        }
        let failure = match self.failure.take() {
            Some(earlier) if self.candidates[self.current] != self.named => earlier,
            _ => error,
        };
        if self.current + 1 == self.candidates.len() {
            return Err(failure);
        }
        self.failure = Some(failure);
        self.current += 1;
        Ok(())
    }

    /// Whether there is any thumbnail or alternative.
    pub fn has_previews(&self, context: Context) -> bool {
        let item = context.items.find(self.named);
        self.candidates.len() > 1 || item.is_some_and(|it| it.sources(b"thmb").next().is_some())
    }

    /// The thumbnails that can be decoded, smallest first.
    pub fn thumbnails(&self, context: Context) -> Vec<DecodePlan> {
        let masters = self.candidates.iter().filter_map(|&id| context.items.find(id));
        let mut plans = plans(context, &mut masters.flat_map(|item| item.sources(b"thmb")));
        sort_by_key(&mut plans, |plan| {
            let (width, height) = plan.root().expected.size;
            u64::from(width) * u64::from(height)
        });
        plans
    }

    /// What can be shown while the current candidate loads, worst first (HEIF annex K).
    pub fn previews(&self, context: Context) -> Vec<DecodePlan> {
        let mut previews = self.thumbnails(context);
        previews
            .extend(plans(context, &mut self.candidates[self.current + 1..].iter().copied().rev()));
        previews
    }
}

fn plans(context: Context, ids: &mut dyn Iterator<Item = u32>) -> Vec<DecodePlan> {
    /// Each has a budget of its own, so there must be few.
    const MAX_PLANS: usize = 4;
    ids.take(MAX_PLANS)
        .filter_map(|id| DecodePlan::new(context, context.items.find(id)?).ok())
        .collect()
}
