//! Records each block and what it cost, for the inspector. The decoders have none of this.
//!
//! Every bit of a tile goes to exactly one block. Symbols that belong to no block, such as
//! partitions and restoration units, go to the block that follows them.

mod header;
mod recorder;
mod records;

pub use header::Tool;
pub use recorder::Recorder;
pub(crate) use recorder::Symbols;
pub use records::{BlockRecord, Cost, FrameRecord, Prediction, Rectangle, TileRecord};

/// Whether this build has a [`Recorder`].
pub(crate) const RECORDS_BLOCKS: bool = cfg!(feature = "analysis");
