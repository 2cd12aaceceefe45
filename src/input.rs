//! The bytes received so far. Reading what has not arrived is a result, not a failure.

use crate::error::Error;
use crate::limits::{out_of_memory, with_capacity};
use alloc::{borrow::Cow, boxed::Box, vec::Vec};

/// A range of file positions, the end excluded.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Span {
    pub start: u64,
    pub end: u64,
}

impl Span {
    /// As an `end`: wherever the file turns out to end.
    pub const END_OF_FILE: u64 = u64::MAX;
    /// No position is larger, so that JavaScript numbers hold them all.
    const MAX_POSITION: u64 = (1 << 53) - 1;

    pub(crate) fn at(start: u64, length: u64) -> Self {
        let start = start.min(Self::MAX_POSITION - 1);
        Self { start, end: start.saturating_add(length).min(Self::MAX_POSITION) }
    }

    pub(crate) fn len(self) -> u64 {
        self.end - self.start
    }
}

/// Sorts spans, and joins those that touch.
pub fn merge(spans: &mut Vec<Span>) {
    crate::sort::sort_by_key(spans, |span| span.start);
    spans.dedup_by(|next, kept| {
        let touches = next.start <= kept.end;
        if touches {
            kept.end = kept.end.max(next.end);
        }
        touches
    });
}

/// Why there is no result yet. Each `?` copies one of these, so boxes keep the code small.
#[derive(Debug)]
pub enum Blocked {
    /// These bytes have not arrived.
    Need(Box<Span>),
    /// The ICC profile in these bytes must go through the ICC module, which builds its lookup tables.
    IccLut(Box<Span>),
    Failed(Error),
}

impl Blocked {
    pub fn need(span: Span) -> Self {
        Self::Need(Box::new(span))
    }
}

impl From<Error> for Blocked {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

pub type Attempt<T> = Result<T, Blocked>;

/// With the whole file at hand, nothing stalls but by failing.
pub fn settled<T>(outcome: Attempt<T>) -> Result<T, Error> {
    outcome.map_err(|blocked| match blocked {
        Blocked::Failed(error) => error,
        Blocked::Need(span) | Blocked::IccLut(span) => {
            error!(Truncated at span.start, "the file ends too early")
        }
    })
}

struct Piece {
    start: u64,
    bytes: Vec<u8>,
}

impl Piece {
    fn end(&self) -> u64 {
        self.start + self.bytes.len() as u64
    }

    fn slice(&self, span: Span) -> &[u8] {
        let index = |at: u64| (at.clamp(self.start, self.end()) - self.start) as usize;
        &self.bytes[index(span.start)..index(span.end)]
    }
}

#[derive(Default)]
pub struct Input {
    /// In file order, never overlapping.
    pieces: Vec<Piece>,
    held: u64,
    length: Option<u64>,
}

impl Input {
    /// A piece grows up to this size, so that a trickle of bytes makes few pieces.
    const SMALL_PIECE: usize = 1 << 16;

    pub fn whole(bytes: Vec<u8>) -> Self {
        let held = bytes.len() as u64;
        Self { pieces: alloc::vec![Piece { start: 0, bytes }], held, length: Some(held) }
    }

    pub fn held(&self) -> u64 {
        self.held
    }

    pub fn length(&self) -> Option<u64> {
        self.length
    }

    pub fn set_length(&mut self, length: u64) {
        self.length = Some(length);
    }

    /// Keeps whatever part of `bytes` is new.
    pub fn supply(&mut self, start: u64, bytes: Vec<u8>) -> Result<(), Error> {
        let piece = Piece { start, bytes };
        let span = Span::at(start, piece.bytes.len() as u64);
        let mut gaps = Vec::new();
        self.gaps(span, &mut gaps);
        if gaps == [span] {
            self.insert(piece);
            return Ok(());
        }
        for gap in gaps {
            let mut bytes = with_capacity(gap.len())?;
            bytes.extend_from_slice(piece.slice(gap));
            self.insert(Piece { start: gap.start, bytes });
        }
        Ok(())
    }

    fn insert(&mut self, piece: Piece) {
        self.held += piece.bytes.len() as u64;
        let index = self.first_ending_after(piece.start);
        match self.pieces[..index].last_mut() {
            Some(last)
                if last.end() == piece.start
                    && last.bytes.len() + piece.bytes.len() <= Self::SMALL_PIECE =>
            {
                last.bytes.extend_from_slice(&piece.bytes)
            }
            _ => self.pieces.insert(index, piece),
        }
    }

    fn first_ending_after(&self, position: u64) -> usize {
        self.pieces.partition_point(|piece| piece.end() <= position)
    }

    fn pieces_in(&self, span: Span) -> impl Iterator<Item = &Piece> {
        let from = self.first_ending_after(span.start);
        self.pieces[from..].iter().take_while(move |piece| piece.start < span.end)
    }

    /// Appends the parts of `span` that have not arrived.
    pub fn gaps(&self, span: Span, gaps: &mut Vec<Span>) {
        let mut start = span.start;
        for piece in self.pieces_in(span) {
            if piece.start > start {
                gaps.push(Span { start, end: piece.start });
            }
            start = piece.end();
        }
        if start < span.end {
            gaps.push(Span { start, end: span.end });
        }
    }

    /// Succeeds when all of `span` is at hand.
    pub fn require(&self, span: Span) -> Attempt<()> {
        if let Some(length) = self.length
            && span.end > length
        {
            bail!(Truncated at length, "the file ends after {length} bytes, but needs {}", span.end);
        }
        let mut gaps = Vec::new();
        self.gaps(span, &mut gaps);
        gaps.first().map_or(Ok(()), |&gap| Err(Blocked::need(gap)))
    }

    pub fn read(&self, span: Span) -> Attempt<Cow<'_, [u8]>> {
        self.require(span)?;
        match self.pieces_in(span).next() {
            Some(piece) if piece.end() >= span.end => Ok(Cow::Borrowed(piece.slice(span))),
            _ => {
                let mut bytes = Vec::new();
                self.append(span, &mut bytes)?;
                Ok(Cow::Owned(bytes))
            }
        }
    }

    /// Appends what is at hand of `span`.
    pub fn append(&self, span: Span, bytes: &mut Vec<u8>) -> Result<(), Error> {
        bytes.try_reserve(span.len() as usize).map_err(|_| out_of_memory())?;
        self.pieces_in(span).for_each(|piece| bytes.extend_from_slice(piece.slice(span)));
        Ok(())
    }

    /// The bytes from the start of `span`, as far as one piece holds them.
    pub fn read_some(&self, span: Span) -> &[u8] {
        let piece = self.pieces_in(span).next().filter(|piece| piece.start <= span.start);
        piece.map_or(&[], |piece| piece.slice(span))
    }

    /// Like [`Self::read`], but the end of the file may cut the result short.
    pub fn read_up_to(&self, span: Span) -> Attempt<Cow<'_, [u8]>> {
        let length = self.length.unwrap_or(u64::MAX);
        self.read(Span { start: span.start.min(length), end: span.end.min(length) })
    }

    /// From `start` to the end of the file, once that is known.
    pub fn rest(&self, start: u64) -> Attempt<Span> {
        match self.length {
            Some(length) => Ok(Span { start, end: length.max(start) }),
            None => {
                let received = self.pieces.last().map_or(0, Piece::end);
                Err(Blocked::need(Span { start: start.max(received), end: Span::END_OF_FILE }))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use alloc::vec;

    #[test]
    fn overlapping_pieces_in_any_order_read_as_one() {
        let mut input = Input::default();
        input.supply(4, vec![4, 5]).unwrap();
        input.supply(0, vec![0, 1]).unwrap();
        assert!(matches!(
            input.read(Span::at(1, 5)),
            Err(Blocked::Need(span)) if *span == Span { start: 2, end: 4 }
        ));
        input.supply(1, vec![1, 2, 3, 4, 5, 6]).unwrap();
        assert_eq!(*input.read(Span::at(0, 7)).unwrap(), [0, 1, 2, 3, 4, 5, 6]);
        assert_eq!(input.held(), 7);
    }

    #[test]
    fn merging_joins_neighbours_only() {
        let mut spans = vec![Span::at(10, 5), Span::at(0, 4), Span::at(4, 2), Span::at(11, 1)];
        merge(&mut spans);
        assert_eq!(spans, [Span::at(0, 6), Span::at(10, 5)]);
    }
}
