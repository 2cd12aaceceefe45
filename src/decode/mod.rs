//! Decoding as resumable tasks. Each step does a little work and says what it needs next.

mod animation;
mod composition;
mod evaluate;
mod file;
mod info;
pub mod job;
mod layers;
mod listing;
mod metadata;
mod output;
mod patchwork;
mod request;
mod still;
mod stream;
mod task;

pub use file::File;
pub use output::{Output, Placement};
pub use request::{Request, Results};
pub use task::{Need, Step, Task};
