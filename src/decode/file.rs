//! A file: the bytes so far, and the metadata once it has been read.

use super::cursor::IdleDecoders;
use crate::budget::Budget;
use crate::error::{Error, Result};
use crate::input::{Attempt, Input};
use crate::limits::Limits;
use crate::model::items::Items;
use crate::model::plan::{Context, Purpose};
use crate::model::structure::{Scanner, Structure};
use alloc::vec::Vec;

pub struct File {
    input: Input,
    limits: Limits,
    scanner: Scanner,
    structure: Option<Structure>,
    failure: Option<Error>,
    idle_decoders: IdleDecoders,
}

/// A file whose metadata has been read.
#[derive(Clone, Copy)]
pub struct Opened<'a> {
    pub structure: &'a Structure,
    pub input: &'a Input,
    pub limits: Limits,
    pub budget: &'a Budget,
    pub idle_decoders: &'a IdleDecoders,
}

impl<'a> Opened<'a> {
    pub fn items(&self) -> Result<&'a Items> {
        self.structure.items.as_ref().map_err(Error::clone)
    }

    pub fn context(&self, headroom: Option<f32>, purpose: Purpose) -> Result<Context<'a>> {
        let Self { input, limits, budget, .. } = *self;
        Ok(Context { items: self.items()?, input, limits, budget, headroom, purpose })
    }
}

impl File {
    pub fn new(limits: Limits) -> Self {
        Self {
            input: Input::default(),
            limits,
            scanner: Scanner::default(),
            structure: None,
            failure: None,
            idle_decoders: Default::default(),
        }
    }

    /// Adds the bytes that lie at `offset`. They may come in any order, and may overlap.
    pub fn supply(&mut self, offset: u64, bytes: Vec<u8>) {
        if self.failure.is_some() {
            return;
        }
        self.failure = self.input.supply(offset, bytes).err();
        let most = self.limits.max_bytes;
        if self.input.held() > most {
            self.failure = Some(error!(Limit, "reading the file exceeds maxBytes ({most})"));
            self.input = Input::default();
        }
    }

    /// From now on, needing bytes past `length` is an error.
    pub fn set_length(&mut self, length: u64) {
        self.input.set_length(length);
    }

    pub(super) fn limits(&self) -> &Limits {
        &self.limits
    }

    pub(super) fn input(&self) -> &Input {
        &self.input
    }

    /// A call may have `limits` of its own.
    pub(super) fn open<'a>(
        &'a mut self,
        limits: Option<&Limits>,
        budget: &'a Budget,
    ) -> Attempt<Opened<'a>> {
        if let Some(error) = &self.failure {
            return Err(error.clone().into());
        }
        let structure = match &mut self.structure {
            Some(structure) => structure,
            slot => slot.insert(self.scanner.scan(&self.input, &self.limits, budget)?),
        };
        Ok(Opened {
            structure,
            input: &self.input,
            limits: *limits.unwrap_or(&self.limits),
            budget,
            idle_decoders: &self.idle_decoders,
        })
    }
}
