//! What the boxes mean: items, the derivation graph, tracks, and the bytes that each step needs.

pub mod choice;
pub mod coded;
pub mod demand;
pub mod description;
pub mod extents;
pub mod framing;
pub mod items;
pub mod metadata;
pub mod mini;
mod narrowing;
pub mod plan;
pub mod roles;
pub mod samples;
pub mod sequence;
pub mod sniff;
pub mod structure;
pub mod timeline;

#[cfg(test)]
mod tests;
