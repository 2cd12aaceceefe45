//! Errors, sorted by who is at fault.

use alloc::{boxed::Box, string::String};
use core::fmt;

/// The kind of an [`Error`]; the `code` of an `AvifError` in JavaScript.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Code {
    /// Some other kind of file.
    NotAvif,
    /// The file ends before bytes that it refers to.
    Truncated,
    /// The file breaks a rule that decoding depends on.
    Malformed,
    /// The file may be valid, but uses something that we do not implement.
    Unsupported,
    /// The file asks for more than the [`Limits`](crate::Limits) or the memory allow.
    Limit,
    /// The caller asked for something that the file does not have.
    Argument,
    /// The small decoder cannot go on. The same task must be run by the complete one.
    NeedsCompleteDecoder,
}

/// Ends the small decoder's work if it lacks one of the `features`. The code that follows is then
/// left out of it.
#[inline(always)]
pub fn require(feature: bool) -> Result<()> {
    if feature { Ok(()) } else { Err(Error::needs_complete_decoder()) }
}

/// Why a file could not be read. One pointer wide, which keeps every `?` small.
#[derive(Debug, Clone)]
pub struct Error(Box<Details>);

#[derive(Debug, Clone)]
struct Details {
    code: Code,
    message: String,
    offset: Option<u64>,
}

pub type Result<T> = core::result::Result<T, Error>;

impl Error {
    #[cold]
    #[inline(never)]
    pub(crate) fn new(code: Code, offset: Option<u64>, message: fmt::Arguments) -> Self {
        Self(Box::new(Details { code, message: alloc::fmt::format(message), offset }))
    }

    #[cold]
    #[inline(never)]
    pub(crate) fn needs_complete_decoder() -> Self {
        Self::plain(Code::NeedsCompleteDecoder, "")
    }

    /// An error that is no fault of the file's, which the small decoder reports too.
    #[cold]
    #[inline(never)]
    pub(crate) fn plain(code: Code, message: &str) -> Self {
        Self(Box::new(Details { code, message: message.into(), offset: None }))
    }

    pub fn code(&self) -> Code {
        self.0.code
    }

    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The byte of the file at fault, where there is one.
    pub fn offset(&self) -> Option<u64> {
        self.0.offset
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.message())
    }
}

impl core::error::Error for Error {}

/// `error!(Malformed at offset, "…")`, or without `at offset`.
///
/// The small decoder leaves it to the complete one to say what is wrong.
macro_rules! error {
    ($code:ident $(at $offset:expr)?, $($message:tt)+) => {
        if $crate::features::ERROR_MESSAGES {
            $crate::error::Error::new(
                $crate::error::Code::$code,
                None$(.or(Some($offset)))?,
                format_args!($($message)+),
            )
        } else {
            $crate::error::Error::needs_complete_decoder()
        }
    };
}

/// Returns an [`error!`].
macro_rules! bail {
    ($($error:tt)+) => {
        return Err(error!($($error)+).into())
    };
}
