//! The tags of Exif that people look for (CIPA DC-008).

use super::{Summary, decimal};
use crate::model::metadata::tiff_start;
use alloc::{format, string::String, string::ToString, vec::Vec};

const ORIENTATION: u32 = 0x0112;
const EXIF_DIRECTORY: u32 = 0x8769;
const GPS_DIRECTORY: u32 = 0x8825;

const NAMES: &[(u32, &str)] = &[
    (0x010e, "Description"),
    (0x010f, "Make"),
    (0x0110, "Model"),
    (ORIENTATION, "Orientation"),
    (0x011a, "X resolution"),
    (0x011b, "Y resolution"),
    (0x0131, "Software"),
    (0x0132, "Modified"),
    (0x013b, "Artist"),
    (0x8298, "Copyright"),
    (0x829a, "Exposure time"),
    (0x829d, "F-number"),
    (0x8827, "ISO speed"),
    (0x9003, "Taken"),
    (0x9011, "Time zone"),
    (0x9204, "Exposure bias"),
    (0x9209, "Flash"),
    (0x920a, "Focal length"),
    (0xa001, "Colour space"),
    (0xa002, "Width"),
    (0xa003, "Height"),
    (0xa405, "Focal length in 35 mm"),
    (0xa434, "Lens"),
];
const GPS_NAMES: &[(u32, &str)] = &[
    (1, "GPS north or south"),
    (2, "GPS latitude"),
    (3, "GPS east or west"),
    (4, "GPS longitude"),
    (6, "GPS altitude"),
];

/// What must be done to the stored picture to show it, for orientations 1 to 8.
const ORIENTATIONS: [&str; 8] = [
    "upright",
    "mirror left and right",
    "turn by 180°",
    "mirror top and bottom",
    "mirror left and right, then turn 90° anticlockwise",
    "turn 90° clockwise",
    "mirror left and right, then turn 90° clockwise",
    "turn 90° anticlockwise",
];

/// A code with its meaning, or a measure with its unit.
fn in_words(tag: u32, value: String) -> String {
    let code = value.parse::<usize>().ok();
    let meaning = match (tag, code) {
        (ORIENTATION, Some(code @ 1..=8)) => ORIENTATIONS[code - 1],
        (0x9209, Some(code)) if code & 0x20 != 0 => "there is none",
        (0x9209, Some(code)) => ["did not fire", "fired"][code & 1],
        (0xa001, Some(1)) => "sRGB",
        (0xa001, Some(2)) => "Adobe RGB",
        (0xa001, Some(0xffff)) => "uncalibrated",
        (0x829a, _) => return value + " s",
        (0x829d, _) => return format!("f/{value}"),
        (0x9204, _) => return value + " EV",
        (0x920a | 0xa405, _) => return value + " mm",
        (6, _) => return value + " m",
        (2 | 4, _) => {
            let parts = value.split(' ').zip(["° ", "′ ", "″"]);
            return parts.flat_map(|(number, unit)| [number, unit]).collect();
        }
        _ => return value,
    };
    format!("{meaning} ({value})")
}

pub struct Tiff<'a> {
    bytes: &'a [u8],
    is_little_endian: bool,
}

/// A tag, and where its directory entry starts.
type Tag = (u32, usize);

impl<'a> Tiff<'a> {
    pub fn of_item(item: &'a [u8]) -> Option<Self> {
        let bytes = &item[tiff_start(item)?..];
        Some(Self { bytes, is_little_endian: bytes.starts_with(b"II") })
    }

    fn number(&self, at: usize, size: usize) -> Option<u32> {
        let bytes = self.bytes.get(at..)?.get(..size)?.iter();
        let push = |value: u32, byte: &u8| value << 8 | u32::from(*byte);
        Some(if self.is_little_endian { bytes.rev().fold(0, push) } else { bytes.fold(0, push) })
    }

    /// The directory whose offset is stored at `pointer`.
    fn directory(&self, pointer: usize) -> Vec<Tag> {
        let start =
            self.number(pointer, 4).map_or(0, |start| (start as usize).min(self.bytes.len()));
        let entries =
            (0..self.number(start, 2).unwrap_or(0) as usize).map(|index| start + 2 + 12 * index);
        entries.map_while(|at| Some((self.number(at, 2)?, at))).take(512).collect()
    }

    pub fn orientation(&self) -> Option<u32> {
        self.number(self.directory(4).into_iter().find(|tag| tag.0 == ORIENTATION)?.1 + 8, 2)
    }

    fn value(&self, entry: usize) -> Option<String> {
        let (kind, count) =
            (self.number(entry + 2, 2)?, self.number(entry + 4, 4)?.min(1024) as usize);
        let size = match kind {
            1 | 2 | 7 => 1,
            3 => 2,
            4 | 9 => 4,
            5 | 10 => 8,
            _ => return None,
        };
        let start = if size * count <= 4 { entry + 8 } else { self.number(entry + 8, 4)? as usize };
        let bytes = self.bytes.get(start..)?.get(..size * count)?;
        if kind == 2 {
            return Some(String::from_utf8_lossy(bytes).into_owned());
        }
        let numbers = (0..count.min(4)).map(|index| {
            let at = start + index * size;
            let first = self.number(at, size.min(4))?;
            let first = if kind >= 9 { i64::from(first as i32) } else { first.into() };
            Some(match self.number(at + 4, 4).filter(|_| size == 8) {
                Some(denominator @ 2..) if first == 1 => format!("1/{denominator}"),
                Some(denominator) => decimal(first as f64 / f64::from(denominator.max(1))),
                None => first.to_string(),
            })
        });
        Some(numbers.collect::<Option<Vec<_>>>()?.join(" "))
    }

    pub fn summarise(&self) -> Summary {
        let (mut summary, main) = (Summary::default(), self.directory(4));
        let linked = |wanted: u32| {
            main.iter()
                .find(|tag| tag.0 == wanted)
                .map(|tag| self.directory(tag.1 + 8))
                .unwrap_or_default()
        };
        for (tags, names) in
            [(&main, NAMES), (&linked(EXIF_DIRECTORY), NAMES), (&linked(GPS_DIRECTORY), GPS_NAMES)]
        {
            for (tag, entry) in tags {
                if let Some((_, name)) = names.iter().find(|known| known.0 == *tag) {
                    let value = self.value(*entry).filter(|it| !it.is_empty());
                    summary.add(name, &value.map_or(String::new(), |it| in_words(*tag, it)));
                }
            }
        }
        summary
    }
}
