//! Decoding as resumable tasks. Each step does a little work and says what it needs next.

mod animation;
mod composition;
mod evaluate;
mod file;
mod grid_regions;
pub mod info;
pub mod job;
mod layers;
mod metadata;
mod picture;
mod previews;
mod request;
mod step;
mod still;
mod stream;
mod task;
#[cfg(test)]
mod tests;

pub use file::File;
pub use info::Info;
pub use metadata::Metadata;
pub use picture::{FrameInfo, Picture, Planes, Region};
pub use request::{Request, TaskKind};
pub use step::{Need, Step};
pub use task::Task;
