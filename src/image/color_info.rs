//! What a file says about the colour of an image.

use crate::boxes::cicp::Cicp;
use crate::boxes::hdr::HdrMetadata;
use crate::input::Span;

#[derive(Clone, Copy, Default)]
pub struct ColorInfo {
    pub cicp: Option<Cicp>,
    pub icc: Option<Span>,
    pub hdr: HdrMetadata,
}

impl ColorInfo {
    /// Fills the gaps from an input's. Its profile gives way to primaries or a transfer of ours.
    pub fn or(self, input: Self) -> Self {
        let is_specified =
            |cicp: Cicp| cicp.primaries != Cicp::UNSPECIFIED || cicp.transfer != Cicp::UNSPECIFIED;
        let inherits_profile = !self.cicp.is_some_and(is_specified) || self.cicp == input.cicp;
        Self {
            cicp: self.cicp.or(input.cicp),
            icc: self.icc.or(input.icc.filter(|_| inherits_profile)),
            hdr: self.hdr.or(input.hdr),
        }
    }
}
