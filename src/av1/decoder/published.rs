//! rav1d as published, whose only interface is dav1d's C one. It finishes nothing early, and
//! shares no frame with helpers.

mod frame;
mod memory;

use alloc::vec::Vec;
use core::ffi::c_int;
use core::mem::MaybeUninit;
use core::ops::Range;
use core::ptr::NonNull;

use rav1d::Dav1dResult;
use rav1d::include::dav1d::dav1d::{Dav1dContext, Dav1dLogger, Dav1dSettings};
use rav1d::include::dav1d::picture::Dav1dPicture;
use rav1d::src::lib::{
    dav1d_close, dav1d_data_unref, dav1d_default_settings, dav1d_get_picture, dav1d_open,
    dav1d_send_data,
};

pub use frame::Frame;

use super::{Failure, Partial, Settings, Step};

/// rav1d answers with the platform's negated `errno` values.
mod errno {
    use super::c_int;

    const BSD: bool = cfg!(any(target_vendor = "apple", target_os = "freebsd"));

    pub const AGAIN: c_int = if BSD { -35 } else { -11 };
    pub const NO_MEMORY: c_int = -12;
    pub const RANGE: c_int = -34;
    pub const NO_OPTION: c_int = if BSD { -42 } else { -92 };
}

fn check(result: Dav1dResult) -> Result<(), Failure> {
    match result.0 {
        0 => Ok(()),
        errno::NO_MEMORY => Err(Failure::OutOfMemory),
        errno::RANGE => Err(Failure::TooLarge),
        errno::NO_OPTION => Err(Failure::NeedsCompleteDecoder),
        _ => Err(Failure::Malformed),
    }
}

pub struct Decoder {
    context: Option<Dav1dContext>,
}

impl Decoder {
    pub fn new(settings: Settings) -> Result<Self, Failure> {
        let mut options = MaybeUninit::uninit();
        // SAFETY: the call writes a whole value through the pointer.
        let mut options = unsafe {
            dav1d_default_settings(NonNull::from(&mut options).cast());
            options.assume_init()
        };
        configure(&mut options, settings);

        let mut context = None;
        // SAFETY: both pointers come from live references.
        check(unsafe { dav1d_open(Some((&mut context).into()), Some((&mut options).into())) })?;
        Ok(Self { context })
    }

    pub fn step(&mut self, bytes: &[u8], len: usize, _: &mut u32) -> Result<Step, Failure> {
        if bytes.len() < len {
            return Ok(Step::NeedsBytes);
        }
        if bytes.is_empty() {
            return Ok(Step::Done(None));
        }
        let mut data = memory::copy_for_decoder(bytes)?;
        // SAFETY: the context is open. rav1d empties `data` if it takes it; otherwise we free it.
        check(unsafe {
            let sent = dav1d_send_data(self.context, Some((&mut data).into()));
            dav1d_data_unref(Some((&mut data).into()));
            sent
        })?;
        self.next_frame().map(Step::Done)
    }

    pub fn partial(&self) -> Option<Partial> {
        None
    }

    pub fn tiles_to_share(&self, _: u32, _: &[u8]) -> Range<u32> {
        0..0
    }

    pub fn help(&mut self, _: u32, _: u32) {}

    pub fn written_rows(&mut self) -> Option<&mut Vec<u8>> {
        None
    }

    pub fn add_rows(&mut self, _: Vec<u8>, _: usize) {}

    fn next_frame(&mut self) -> Result<Option<Frame>, Failure> {
        let mut picture = Dav1dPicture::default();
        // SAFETY: the context is open and the pointer comes from a live reference.
        let result = unsafe { dav1d_get_picture(self.context, Some((&mut picture).into())) };
        // Even an empty picture holds references that must be given back.
        let frame = Frame::adopt(picture);
        if result.0 == errno::AGAIN {
            return Ok(None);
        }
        check(result).map(|()| Some(frame))
    }
}

fn configure(options: &mut Dav1dSettings, settings: Settings) {
    options.n_threads = 1;
    options.max_frame_delay = 1;
    options.apply_grain = 1;
    options.all_layers = 1;
    options.operating_point = settings.operating_point.into();
    // To rav1d, zero means no limit.
    options.frame_size_limit = settings.max_pixels.max(1);
    options.allocator = memory::PICTURE_ALLOCATOR;
    // SAFETY: there is no callback to call.
    options.logger = unsafe { Dav1dLogger::new(None, None) };
}

impl Drop for Decoder {
    fn drop(&mut self) {
        // SAFETY: the context came from `dav1d_open` and is not used again.
        unsafe { dav1d_close(Some((&mut self.context).into())) };
    }
}
