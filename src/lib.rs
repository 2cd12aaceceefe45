//! AVIF decoding without I/O: the core of the avifill npm package.
//!
//! Data flows one way: bytes → boxes → model → AV1 planes → derived planes → RGB. The core never
//! fetches. A `File` is given byte ranges, and a `Task` answers with a result or with the ranges
//! that it still needs. No input makes it panic, recurse without bound or allocate beyond [`Limits`].
//!
//! ```
//! use avifill::{File, Limits, Request, Step, Task};
//!
//! let mut file = File::new(Limits::default());
//! let Ok(Step::Need(need)) = Task::new(Request::default()).step(&mut file) else { panic!() };
//! assert_eq!(need.first.start, 0);
//! ```

#![no_std]
#![deny(unsafe_code)]
// The wasm is optimised for size but for its hot loops, and `optimize(size)` squeezes large cold
// functions further. Its build may use unstable features.
#![cfg_attr(target_arch = "wasm32", feature(optimize_attribute))]
#![cfg_attr(target_feature = "simd128", feature(stmt_expr_attributes))]
// The decoder and the inspector share the parsers, and each leaves some of what they find unread.
#![cfg_attr(not(all(feature = "av1", feature = "inspect", feature = "wasm")), allow(dead_code))]

extern crate alloc;
#[cfg(any(feature = "av1", feature = "icc", feature = "wasm"))]
extern crate std;

#[macro_use]
mod error;

#[cfg(feature = "analyze")]
mod analysis;
mod av1;
mod boxes;
mod budget;
mod color;
#[cfg(feature = "av1")]
mod decode;
mod features;
mod image;
mod input;
#[cfg(feature = "inspect")]
mod inspect;
#[cfg(feature = "jpeg")]
mod jpeg;
mod limits;
mod model;
mod reader;
#[cfg(feature = "av1")]
mod render;
mod sort;
#[cfg(feature = "wasm")]
mod wasm;

pub use budget::Allowance;
pub use color::{ColorSpace, PixelFormat};
#[cfg(feature = "av1")]
pub use decode::{
    File, FrameInfo, Info, Job, JobResult, Metadata, Need, Partial, Picture, Planes, Region,
    Request, SourceColor, Step, Task, TaskKind,
};
pub use error::{Code, Error};
pub use input::Span;
#[cfg(feature = "inspect")]
pub use inspect::{Label, inspect};
pub use limits::Limits;
pub use model::framing::Framing;
