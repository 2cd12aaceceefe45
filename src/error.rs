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
macro_rules! error {
    ($code:ident $(at $offset:expr)?, $($message:tt)+) => {
        $crate::error::Error::new(
            $crate::error::Code::$code,
            None$(.or(Some($offset)))?,
            format_args!($($message)+),
        )
    };
}

/// Returns an [`error!`].
macro_rules! bail {
    ($($error:tt)+) => {
        return Err(error!($($error)+).into())
    };
}
