//! The work and the memory of one call. Each limit counts one thing, and a file can multiply those
//! things; these two count the product. Both are charged before the work is done.

use crate::error::{Code, Error, Result};
use crate::features::BUDGETS;
use crate::limits::Limits;
use alloc::rc::Rc;
use core::cell::Cell;

/// What work costs. A unit is about a nanosecond of the simd build, for unfriendly data.
pub mod cost {
    /// Converting one pixel to RGBA.
    pub const PIXEL: u64 = 16;
    /// Converting one pixel and laying it over others.
    pub const BLENDED_PIXEL: u64 = 32;
    /// Making the tables for converting one image.
    pub const CONVERTER: u64 = 1 << 21;
    /// Making the tables of one ICC profile, in the module for that.
    pub const ICC_TABLES: u64 = 1 << 29;
    /// Reading one byte of AV1 data.
    pub const CODED_BYTE: u64 = 64;
    /// Following one extent or reference.
    pub const ENTRY: u64 = 512;
    /// Finding one OBU. No real image has many, so a file of nothing else is stopped early.
    pub const OBU: u64 = 4096;

    /// Decoding one frame.
    pub fn frame(samples: u64, is_deep: bool) -> u64 {
        (1 << 16) + samples * if is_deep { 8 } else { 6 }
    }
}

/// Where the caller wants other budgets than follow from `maxPixels`.
#[derive(Debug, Clone, Copy, Default)]
pub struct Allowance {
    /// In the units of [`cost`].
    pub work: Option<u64>,
    /// Bytes held at once. Unlike the default, this also covers the file and the result.
    pub memory: Option<u64>,
}

/// Clones share one account. The small decoder has none.
#[derive(Clone)]
pub struct Budget([Rc<Account>; BUDGETS as usize]);

#[derive(Default)]
struct Account {
    max_work: Cell<u64>,
    max_memory: Cell<u64>,
    covers_everything: Cell<bool>,
    work: Cell<u64>,
    coded_bytes: Cell<u64>,
    held: Cell<u64>,
    /// How much the heap has grown during the call's steps. Gaps can make that more than is held.
    growth: Cell<u64>,
    file_bytes: Cell<u64>,
    result_bytes: Cell<u64>,
}

/// Memory that counts against a budget until this is dropped.
#[derive(Default)]
pub struct Held([Option<Share>; BUDGETS as usize]);

struct Share(Rc<Account>, u64);

impl Drop for Share {
    fn drop(&mut self) {
        self.0.held.update(|held| held - self.1);
    }
}

impl Default for Budget {
    fn default() -> Self {
        let budget = Self(Default::default());
        budget.set_limits(&Limits::default(), Allowance::default());
        budget
    }
}

impl Budget {
    /// The defaults, for each pixel of `maxPixels`: enough for 12-bit 4:4:4 with alpha.
    const WORK_PER_PIXEL: u64 = 96;
    const BYTES_PER_PIXEL: u64 = 13;
    /// A file is held as it was read, as it was joined, and in wasm memory.
    const FILE_COPIES: u64 = 3;

    #[inline(always)]
    fn account(&self) -> Option<&Account> {
        self.0.first().map(|account| &**account)
    }

    /// A lower `maxPixels` refuses large images, and leaves long sequences of small ones alone.
    pub fn set_limits(&self, limits: &Limits, allowance: Allowance) {
        let Some(account) = self.account() else { return };
        let pixels = limits.max_pixels.clamp(Limits::default().max_pixels, u32::MAX.into());
        account.max_work.set(allowance.work.unwrap_or(pixels * Self::WORK_PER_PIXEL));
        account.max_memory.set(allowance.memory.unwrap_or(pixels * Self::BYTES_PER_PIXEL));
        account.covers_everything.set(allowance.memory.is_some());
    }

    pub fn set_file_bytes(&self, bytes: u64) {
        self.account().inspect(|it| it.file_bytes.set(bytes));
    }

    /// What the result takes outside wasm memory.
    pub fn set_result_bytes(&self, bytes: u64) {
        self.account().inspect(|it| it.result_bytes.set(bytes));
    }

    pub fn work(&self) -> u64 {
        self.account().map_or(0, |it| it.work.get())
    }

    /// Each frame of a pass is a result of its own, and gets the whole budget of work.
    pub fn renew_work(&self) {
        if let Some(account) = self.account() {
            account.work.set(0);
            account.coded_bytes.set(0);
        }
    }

    /// Fails unless there is room for this much more. Nothing is charged.
    #[inline(always)]
    pub fn check(&self, work: u64, bytes: u64) -> Result<()> {
        self.account().map_or(Ok(()), |it| it.check(work, bytes))
    }

    /// Once this has failed, so does every later check.
    #[inline(always)]
    pub fn spend(&self, work: u64) -> Result<()> {
        self.account().map_or(Ok(()), |it| it.spend(work))
    }

    /// Reading each byte of the file once is free, since `maxBytes` limits that.
    pub fn spend_on_coded_bytes(&self, count: u64) -> Result<()> {
        let Some(account) = self.account() else { return Ok(()) };
        account.coded_bytes.update(|bytes| bytes + count);
        let repeated = account.coded_bytes.get().saturating_sub(account.file_bytes.get());
        account.spend(repeated.min(count) * cost::CODED_BYTE)
    }

    /// Makes `held` stand for this many bytes, in place of what it stood for.
    pub fn hold(&self, held: &mut Held, bytes: u64) -> Result<()> {
        if let (Some(account), Some(share)) = (self.0.first(), held.0.first_mut()) {
            *share = None;
            account.check(0, bytes)?;
            account.held.update(|held| held + bytes);
            *share = Some(Share(account.clone(), bytes));
        }
        Ok(())
    }

    /// Charges what the heap has grown by since it had `earlier_size`.
    pub fn settle(&self, earlier_size: u64) -> Result<()> {
        self.account().inspect(|it| it.growth.update(|sum| sum + heap_size() - earlier_size));
        self.check(0, 0)
    }
}

impl Account {
    #[inline(never)]
    fn spend(&self, work: u64) -> Result<()> {
        self.work.update(|spent| spent.saturating_add(work));
        self.check(0, 0)
    }

    #[inline(never)]
    fn check(&self, work: u64, bytes: u64) -> Result<()> {
        if self.work.get().saturating_add(work) > self.max_work.get() {
            return Err(Error::plain(
                Code::Limit,
                "decoding takes more work than maxPixels allows",
            ));
        }
        let most = self.max_memory.get();
        let beside = match self.covers_everything.get() {
            true => self.file_bytes.get() * Budget::FILE_COPIES + self.result_bytes.get(),
            false => 0,
        };
        // Small allocations are not counted one by one, and show only in the heap's growth.
        let grown = self.growth.get().saturating_sub(most / 16 + (4 << 20));
        if (self.held.get() + bytes).max(grown) + beside > most {
            bail!(Limit, "the image needs more memory than maxMemory ({most})");
        }
        Ok(())
    }
}

/// Zero where it cannot be told.
pub fn heap_size() -> u64 {
    #[cfg(target_arch = "wasm32")]
    if BUDGETS {
        return (core::arch::wasm32::memory_size(0) as u64) << 16;
    }
    0
}

#[cfg(test)]
mod tests {
    use super::*;

    fn budget(work: u64, memory: u64) -> Budget {
        let budget = Budget::default();
        budget.set_limits(&Limits::default(), Allowance { work: Some(work), memory: Some(memory) });
        budget
    }

    #[test]
    fn work_adds_up_across_clones_and_stays_spent() {
        let budget = budget(100, 0);
        assert!(budget.check(101, 0).is_err() && budget.clone().spend(100).is_ok());
        assert!(budget.spend(1).is_err() && budget.spend(0).is_err());
        budget.renew_work();
        assert!(budget.spend(100).is_ok());
    }

    #[test]
    fn memory_counts_until_it_is_dropped_or_replaced() {
        let (budget, mut first, mut second) = (budget(0, 100), Held::default(), Held::default());
        assert!(budget.hold(&mut first, 70).is_ok() && budget.hold(&mut first, 60).is_ok());
        assert!(budget.hold(&mut second, 41).is_err() && budget.hold(&mut second, 40).is_ok());
        drop(first);
        budget.set_result_bytes(10);
        assert!(budget.check(0, 50).is_ok() && budget.check(0, 51).is_err());
    }

    #[test]
    fn only_bytes_beyond_the_files_own_cost_work() {
        let budget = budget(u64::MAX, u64::MAX);
        budget.set_file_bytes(10);
        (0..3).for_each(|_| budget.spend_on_coded_bytes(4).unwrap());
        assert_eq!(budget.work(), 2 * cost::CODED_BYTE);
    }
}
