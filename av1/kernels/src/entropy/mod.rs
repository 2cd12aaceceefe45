//! The arithmetic decoder and its busiest client, the coefficient reader.

mod coefficients;
mod contexts;
mod level_cdf;
mod scan;
mod symbols;

pub use coefficients::{CodedBlock, CoefficientCdfs, CoefficientReader, Quantizer, Weights};
pub use contexts::{LevelContext, Neighbours};
pub use level_cdf::LevelCdf;
pub use symbols::SymbolReader;
