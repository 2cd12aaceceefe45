//! Decoding as resumable tasks. Each step does a little work and says what it needs next.

mod animation;
mod cells;
mod composition;
mod cursor;
mod evaluate;
mod file;
pub mod info;
pub mod job;
mod layers;
mod metadata;
mod picture;
mod previews;
mod regions;
mod request;
#[cfg(feature = "resize")]
mod resizing;
mod size_hint;
mod step;
mod still;
mod stream;
mod task;
#[cfg(test)]
mod tests;

pub use file::File;
pub use info::Info;
pub use job::{Job, JobResult};
pub use metadata::Metadata;
pub use picture::{FrameInfo, Picture, Planes, Region, SourceColor};
pub use request::{Partial, Request, TaskKind};
pub use step::{Need, Step};
pub use task::Task;
