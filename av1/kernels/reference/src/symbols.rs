//! The symbol decoder (8.2).

use avifill_kernels::entropy::SymbolReader;

use crate::{Outcome, Random, expect};

pub struct Decoder<'a> {
    data: &'a [u8],
    position: usize,
    value: u32,
    range: u32,
    adapts: bool,
}

impl<'a> Decoder<'a> {
    pub fn new(data: &'a [u8], adapts: bool) -> Self {
        let mut decoder = Self { data, position: 0, value: 0, range: 1 << 15, adapts };
        decoder.value = ((1 << 15) - 1) ^ decoder.padded_bits(15);
        decoder
    }

    fn padded_bits(&mut self, count: u32) -> u32 {
        (0..count).fold(0, |bits, _| {
            let byte = self.data.get(self.position / 8).copied().unwrap_or(0);
            self.position += 1;
            bits << 1 | u32::from(byte >> (7 - (self.position - 1) % 8) & 1)
        })
    }

    /// `stored` is in the kernels' form: inverted, with the counter in place of the last entry.
    pub fn symbol(&mut self, stored: &mut [u16], count: usize) -> usize {
        let mut cdf: Vec<u32> =
            stored[..count - 1].iter().map(|&entry| 32768 - u32::from(entry)).collect();
        cdf.push(32768);
        let (mut previous, mut symbol) = (self.range, 0);
        let current = loop {
            let current = (((self.range >> 8) * ((32768 - cdf[symbol]) >> 6)) >> 1)
                + 4 * (count - symbol - 1) as u32;
            if self.value >= current {
                break current;
            }
            (previous, symbol) = (current, symbol + 1);
        };
        let bits = 15 - (previous - current).ilog2();
        self.range = (previous - current) << bits;
        self.value = self.padded_bits(bits) ^ (((self.value - current + 1) << bits) - 1);

        if self.adapts {
            let uses = stored[count - 1];
            let rate = 3 + u32::from(uses > 15) + u32::from(uses > 31) + count.ilog2().min(2);
            for i in 0..count - 1 {
                let adapted = if i < symbol {
                    cdf[i] - (cdf[i] >> rate)
                } else {
                    cdf[i] + ((32768 - cdf[i]) >> rate)
                };
                stored[i] = (32768 - adapted) as u16;
            }
            stored[count - 1] += u16::from(uses < 32);
        }
        symbol
    }

    pub fn literal(&mut self, bits: u32) -> u32 {
        (0..bits).fold(0, |value, _| value << 1 | self.symbol(&mut [1 << 14, 0], 2) as u32)
    }
}

pub fn fill_cdf(random: &mut Random, cdf: &mut [u16], count: usize) {
    let ceiling = random.pick(&[32767, 32767, 32767, 4000]);
    cdf[..count - 1].fill_with(|| random.within(0..=ceiling) as u16);
    cdf[..count - 1].sort_by(|a, b| b.cmp(a));
    cdf[count - 1] = random.within(0..=32) as u16;
}

pub fn random_data(random: &mut Random, longest: usize) -> Vec<u8> {
    let (len, constant) =
        (random.below(longest), random.pick(&[None, None, None, None, Some(0), Some(255)]));
    (0..len).map(|_| constant.unwrap_or_else(|| random.bits() as u8)).collect()
}

pub fn check(random: &mut Random) -> Outcome {
    let (data, adapts) = (random_data(random, 100), !random.one_in(4));
    let mut reference = Decoder::new(&data, adapts);
    let (moved, is_arriving) = (data.clone(), random.one_in(2));
    // No read fetches more than a word.
    let at_hand =
        |fetched: usize| if is_arriving { data.len().min(fetched + 4) } else { data.len() };
    // SAFETY: the data outlives the reader.
    let mut reader = unsafe { SymbolReader::new(&data[..at_hand(0)], adapts) };
    let mut cdfs = [[0; 16]; 17];
    (2..=16).for_each(|count| fill_cdf(random, &mut cdfs[count], count));
    for step in 0..300 {
        let place = random.pick(&[&data, &moved]);
        // SAFETY: both copies outlive the reader.
        unsafe { reader.resume(&place[..at_hand(reader.fetched())]) };
        let count = random.below(17);
        let case = || format!("read {step}, of {count} symbols, from {} bytes", data.len());
        let mut expected = cdfs[count];
        match count {
            0 => expect(reader.literal(5), reference.literal(5), case)?,
            1 => expect(reader.bit(), reference.literal(1) == 1, case)?,
            _ => expect(
                reader.symbol(&mut cdfs[count], count - 1),
                reference.symbol(&mut expected, count),
                case,
            )?,
        }
        expect(cdfs[count], expected, case)?;
        let max_bits = 8 * data.len() as isize - reference.position as isize;
        expect(reader.has_overrun(), max_bits < -14, case)?;
    }
    Ok(())
}
