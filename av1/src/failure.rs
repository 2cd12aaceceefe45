//! Why decoding stops.

use avifill_rav1d::src::error::Rav1dError;

/// Why decoding stopped. The decoder is of no further use.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Failure {
    Malformed,
    TooLarge,
    Unsupported,
    OutOfMemory,
    /// A frame's header asks for one of the [features](crate::features) that this build lacks.
    NeedsCompleteDecoder,
}

pub type Result<T = ()> = core::result::Result<T, Failure>;

impl Failure {
    /// What an error from one of rav1d's header parsers means.
    pub(crate) fn in_header(error: Rav1dError) -> Self {
        match error {
            Rav1dError::ENOPROTOOPT => Self::NeedsCompleteDecoder,
            _ => Self::Malformed,
        }
    }
}
