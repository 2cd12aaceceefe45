//! `ftyp` (ISOBMFF 4.3).

use crate::error::Result;
use crate::reader::FourCc;
use crate::reader::Reader;
use alloc::vec::Vec;

#[derive(Default)]
pub struct FileType {
    pub major: FourCc,
    pub minor_version: u32,
    pub compatible: Vec<FourCc>,
}

impl FileType {
    pub fn parse(r: &mut Reader) -> Result<Self> {
        let (major, minor_version) = (r.code("major_brand")?, r.u32("minor_version")?);
        let mut compatible = Vec::new();
        while r.remaining().len() >= 4 {
            compatible.push(r.code("compatible_brand")?);
        }
        Ok(Self { major, minor_version, compatible })
    }

    pub fn has(&self, brand: &[u8; 4]) -> bool {
        self.major == brand || self.compatible.contains(&FourCc(*brand))
    }
}
