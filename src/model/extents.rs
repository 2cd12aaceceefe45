//! An item's bytes as ranges of the file (HEIF 10.2.1.2).

use super::items::{Item, Items};
use super::metadata;
use crate::av1::obu::{self, ObuHeader};
use crate::boxes::location::is_external;
use crate::error::require;
use crate::features::{ITEM_EXTENTS, METADATA};
use crate::input::{Attempt, Input, Span};
use crate::limits::Quota;
use crate::reader::Reader;
use alloc::{borrow::Cow, vec::Vec};

/// Ranges of the file that read as one run of bytes. Positions count from the start of that run.
#[derive(Clone, Default)]
pub struct Extents {
    /// Each range, with the position at which it ends.
    parts: Vec<(Span, u64)>,
}

/// Where an OBU lies within [`Extents`].
pub struct Obu {
    pub header: ObuHeader,
    pub whole: Span,
    pub payload_start: u64,
}

impl From<Span> for Extents {
    fn from(span: Span) -> Self {
        let mut extents = Self::default();
        extents.push(span);
        extents
    }
}

impl Extents {
    pub fn len(&self) -> u64 {
        self.parts.last().map_or(0, |part| part.1)
    }

    pub fn all(&self) -> Span {
        Span::at(0, self.len())
    }

    fn push(&mut self, span: Span) {
        let end = self.len() + span.len();
        match self.parts.last_mut() {
            Some(last) if last.0.end == span.start => {
                *last = (Span { end: span.end, ..last.0 }, end)
            }
            _ if span.len() > 0 => self.parts.push((span, end)),
            _ => {}
        }
    }

    /// The ranges of the file behind some of our positions.
    pub fn in_file(&self, range: Span) -> impl Iterator<Item = Span> {
        let first = self.parts.partition_point(|part| part.1 <= range.start);
        self.parts[first..].iter().map_while(move |&(span, end)| {
            let start = end - span.len();
            let (from, to) = (range.start.max(start), range.end.min(end));
            (from < to).then(|| Span::at(span.start + from - start, to - from))
        })
    }

    /// The file offset of a position, for error messages.
    pub fn offset(&self, position: u64) -> u64 {
        self.in_file(Span::at(position, 1)).next().map_or(0, |span| span.start)
    }

    /// How much of the file holds all of these bytes.
    pub fn file_end(&self) -> u64 {
        self.parts.iter().map(|part| part.0.end).max().unwrap_or(0)
    }

    pub fn require(&self, input: &Input, range: Span) -> Attempt<()> {
        self.in_file(range).try_for_each(|span| input.require(span))
    }

    pub fn gaps(&self, input: &Input, range: Span, gaps: &mut Vec<Span>) {
        self.in_file(range).for_each(|span| input.gaps(span, gaps));
    }

    pub fn read<'a>(&self, input: &'a Input, range: Span) -> Attempt<Cow<'a, [u8]>> {
        if let Some(span) = self.in_file(range).next()
            && span.len() == range.len()
        {
            return input.read(span);
        }
        self.require(input, range)?;
        let mut bytes = Vec::new();
        self.in_file(range).try_for_each(|span| input.append(span, &mut bytes))?;
        Ok(Cow::Owned(bytes))
    }

    /// Finds the OBU at `start`, reading nothing but its header.
    pub fn obu(&self, input: &Input, start: u64) -> Attempt<Obu> {
        let left = self.len() - start;
        let mut bytes = Cow::default();
        while !ObuHeader::is_complete(&bytes) && (bytes.len() as u64) < left {
            bytes = self.read(input, Span::at(start, bytes.len() as u64 + 1))?;
        }
        let offset = self.offset(start);
        let header = ObuHeader::parse(&mut Reader::new(&bytes, offset, obu::OWNER))?;
        let size = header.payload_size.map_or(left, |size| bytes.len() as u64 + u64::from(size));
        if size > left {
            bail!(Malformed at offset, "the AV1 data is damaged: an OBU runs past the end of its item or sample");
        }
        Ok(Obu { header, whole: Span::at(start, size), payload_start: start + bytes.len() as u64 })
    }

    pub fn of_item(items: &Items, item: &Item, input: &Input, quota: &mut Quota) -> Attempt<Self> {
        let extents = Self::resolve(items, item, input, quota, &mut Vec::new())?;
        if extents.is_emptied_metadata(item, input)? {
            return Ok(Self::default());
        }
        quota.spend_bytes(extents.len(), item.info.offset)?;
        // Only extents that overlap can make an item larger than the file.
        if extents.len() > extents.file_end().saturating_mul(2) {
            let id = item.info.id;
            bail!(Limit at item.info.offset, "the overlapping extents of item {id} exceed the limit of twice the file's size");
        }
        Ok(extents)
    }

    /// An extent of length 0 means all the rest of its source. But it is also what exiftool leaves
    /// of the metadata that it removes, and then the rest is some other item's data.
    fn is_emptied_metadata(&self, item: &Item, input: &Input) -> Attempt<bool> {
        let is_exif = item.info.kind == b"Exif";
        let first = item.location.as_ref().and_then(|it| it.extents.first());
        if !(is_exif || item.is_xmp()) || first.is_none_or(|extent| extent.length > 0) {
            return Ok(false);
        }
        require(METADATA)?;
        let start = self.read(input, Span::at(0, self.len().min(metadata::START)))?;
        Ok(!metadata::starts_as_metadata(&start, is_exif))
    }

    fn resolve(
        items: &Items,
        item: &Item,
        input: &Input,
        quota: &mut Quota,
        path: &mut Vec<u32>,
    ) -> Attempt<Self> {
        let id = item.info.id;
        let Some(location) = &item.location else {
            bail!(Malformed at item.info.offset, "item {id} has no 'iloc' entry");
        };
        let offset = location.offset;
        if path.contains(&id) {
            bail!(Malformed at offset, "item {id} takes its bytes from itself, in a cycle");
        }
        quota.limits.check_depth(path.len(), offset)?;
        if location.method == 0 && is_external(location.data_reference, &items.meta.data_references)
        {
            bail!(Unsupported at offset, "item {id} lies in another file, which is never fetched");
        }
        let lenders: Vec<u32> = item.targets(b"iloc").collect();
        quota.spend_extents(1 + item.reference_count(), offset)?;
        let mut extents = Self::default();
        for extent in &location.extents {
            let source = match location.method {
                0 if extent.length == 0 => Self::from(input.rest(0)?),
                0 => Self::from(Span::at(0, u64::MAX)),
                1 => match items.meta.item_data {
                    Some(span) => Self::from(span),
                    None => {
                        bail!(Malformed at offset, "item {id} lies in an 'idat' box, but there is none")
                    }
                },
                2 => {
                    require(ITEM_EXTENTS)?;
                    let index = usize::try_from(extent.index.wrapping_sub(1)).unwrap_or(usize::MAX);
                    let Some(lender) = lenders.get(index).and_then(|&id| items.find(id)) else {
                        bail!(Malformed at offset, "item {id} lacks the 'iloc' reference that its extent names");
                    };
                    path.push(id);
                    let source = Self::resolve(items, lender, input, quota, path)?;
                    path.pop();
                    source
                }
                _ => {
                    bail!(Malformed at offset, "item {id} has an unknown 'iloc' construction method")
                }
            };
            let length = match extent.length {
                0 => source.len().saturating_sub(extent.start),
                length => length,
            };
            if extent.start.saturating_add(length) > source.len() {
                bail!(Malformed at offset, "an 'iloc' extent of item {id} lies outside its source");
            }
            quota.check_bytes(extents.len() + length, offset)?;
            let before = extents.parts.len();
            source.in_file(Span::at(extent.start, length)).for_each(|span| extents.push(span));
            quota.spend_extents(1 + extents.parts.len() - before, offset)?;
        }
        Ok(extents)
    }
}
