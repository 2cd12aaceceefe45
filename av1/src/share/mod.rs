//! One frame on several decoders that share no memory.
//!
//! A *helper* reads some of the tiles, and takes them as far as its handover says. It holds only one
//! row of superblocks. It writes each row out as a record: the samples or the operations that make
//! them, and what the filters need.
//!
//! The frame's *owner* goes through all the tiles in order, as it would alone. Where it has a record
//! for the next row, it takes that in and runs the filters. Until a helper has been heard from, it
//! decodes the rows itself, so one that starts too late costs nothing. It must wait in a tile whose
//! earlier rows it has taken in, since it does not know where in the tile's bytes they ended.
//!
//! docs/workers.md has the format of the rows.

pub mod division;
mod helper;
mod owner;
mod record;

pub use helper::{Helper, Share};
pub use owner::Inbox;
pub use record::Rows;
