//! Streams as bytes, which are OBUs one after another, and the pictures that they decode to.

use crate::random::Random;

/// A frame's samples, plane after plane and with nothing between the rows.
#[derive(Debug, PartialEq)]
pub struct Picture {
    /// The width, the height and the bits a sample.
    pub format: [u32; 3],
    pub samples: Vec<u8>,
}

impl Picture {
    pub fn compare(&self, expected: &Self) -> Result<(), String> {
        let shape = |it: &Self| (it.format, it.samples.len());
        if shape(self) != shape(expected) {
            return Err(format!("it is {:?}, not {:?}", shape(self), shape(expected)));
        }
        let pairs = self.samples.iter().zip(&expected.samples).enumerate();
        let mut wrong = pairs.filter(|(_, (actual, expected))| actual != expected);
        let Some((index, (actual, expected))) = wrong.next() else { return Ok(()) };
        let (format, others) = (self.format, wrong.count());
        Err(format!(
            "in {format:?}, byte {index} is {actual}, not {expected}; {others} more differ"
        ))
    }
}

/// One without a size, or whose size is too large, takes what is left.
pub fn obus(mut stream: &[u8]) -> Vec<&[u8]> {
    let len = |obu: &[u8]| {
        let start = 1 + usize::from(obu[0] >> 2 & 1);
        let field = obu.get(start..).filter(|_| obu[0] & 2 != 0)?;
        let field = &field[..=field.iter().take(8).position(|byte| byte & 0x80 == 0)?];
        let size = field.iter().rfold(0, |size, byte| size << 7 | u64::from(byte & 0x7f));
        usize::try_from(size).ok()?.checked_add(start + field.len())
    };
    let mut obus = Vec::new();
    while !stream.is_empty() {
        let (obu, rest) = stream.split_at(len(stream).unwrap_or(usize::MAX).min(stream.len()));
        obus.push(obu);
        stream = rest;
    }
    obus
}

/// The first temporal units of an IVF file.
pub fn from_ivf(file: &[u8], most_units: usize) -> Vec<u8> {
    let (mut rest, mut stream) = (&file[32..], Vec::new());
    for _ in 0..most_units {
        let Some((header, body)) = rest.split_first_chunk::<12>() else { break };
        let unit;
        (unit, rest) = body.split_at(u32::from_le_bytes(*header.first_chunk().unwrap()) as usize);
        stream.extend_from_slice(unit);
    }
    stream
}

/// A stream with one to three faults. Most are in headers, which steer everything else.
pub fn mutate(stream: &[u8], random: &mut Random) -> Vec<u8> {
    let mut obus: Vec<Vec<u8>> = obus(stream).into_iter().map(<[u8]>::to_vec).collect();
    for _ in 0..1 + random.below(3) {
        let (index, other) = (random.below(obus.len()), random.below(obus.len()));
        let len = obus[index].len();
        match random.below(12) {
            0 if obus.len() > 1 => drop(obus.remove(index)),
            1 => obus.insert(other, obus[index].clone()),
            2 => obus.swap(index, other),
            3 => obus[index][0] ^= 8 << random.below(3),
            4..7 => obus[index][random.below(len)] ^= 1 << random.below(8),
            _ => obus[index][(2 + random.below(24)).min(len - 1)] ^= 1 << random.below(8),
        }
        // A damaged tile soon runs out of bytes, which is an error. With more, it makes a picture.
        if let Some(obu) = obus.get_mut(index).filter(|_| random.one_in(2)) {
            lengthen(obu, random);
        }
    }
    obus.concat()
}

fn lengthen(obu: &mut Vec<u8>, random: &mut Random) {
    let start = 1 + usize::from(obu[0] >> 2 & 1);
    let Some(field_len) = obu.iter().skip(start).position(|byte| byte & 0x80 == 0) else { return };
    let mut payload = obu.split_off(start + field_len + 1);
    payload.extend((0..2000).map(|_| random.below(256) as u8));
    let len = payload.len();
    obu.truncate(start);
    obu.extend([len as u8 | 0x80, (len >> 7) as u8 | 0x80, (len >> 14) as u8]);
    obu.append(&mut payload);
}
