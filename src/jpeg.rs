//! Writes a baseline JPEG a band of rows at a time, so that no step takes long or much memory.
//!
//! The encoder only makes whole files. So each band is encoded as a file of its own, and becomes
//! one restart interval (ITU-T T.81, B.2.4.4) of ours. Both start with nothing to predict from.

use crate::error::{Code, Error, Result};
use alloc::vec::Vec;
use jpeg_encoder::{ChromaSubsamplingMethod, ColorType, Encoder, SamplingFactor};

const START_OF_FRAME: u8 = 0xc0;
const RESTART: u8 = 0xd0;
const START_OF_SCAN: u8 = 0xda;

pub struct JpegWriter {
    size: (u16, u16),
    quality: u8,
    background: [u8; 3],
    profile: Vec<u8>,
    bands_written: u32,
}

impl JpegWriter {
    /// These take a few milliseconds.
    const BAND_PIXELS: u32 = 1 << 18;
    /// libjpeg reads no longer side.
    const MAX_SIDE: u32 = 65_500;
    /// From this quality on, chroma is not subsampled.
    const FULL_CHROMA_QUALITY: u8 = 90;

    pub fn new(
        (width, height): (u32, u32),
        quality: u8,
        background: [u8; 3],
        profile: Vec<u8>,
    ) -> Result<Self> {
        if width.max(height) > Self::MAX_SIDE {
            bail!(
                Limit,
                "a JPEG of {width}x{height} exceeds the limit of {} pixels a side",
                Self::MAX_SIDE
            );
        }
        Ok(Self {
            size: (width as u16, height as u16),
            quality,
            background,
            profile,
            bands_written: 0,
        })
    }

    /// How many rows each band but the last has.
    pub fn band_rows(&self) -> u32 {
        (Self::BAND_PIXELS / u32::from(self.size.0)).clamp(1, 4096).next_multiple_of(16)
    }

    /// Takes the next band as RGBA, and gives the next bytes of the file.
    pub fn add_band(&mut self, rgba: &mut [u8]) -> Result<Vec<u8>> {
        let (index, width) = (self.bands_written, self.size.0);
        self.bands_written += 1;
        flatten(rgba, self.background);

        let mut file = Vec::new();
        let mut encoder = Encoder::new(&mut file, self.quality);
        let (sampling, unit) = match self.quality < Self::FULL_CHROMA_QUALITY {
            true => (SamplingFactor::F_2_2, 16),
            false => (SamplingFactor::F_1_1, 8),
        };
        encoder.set_sampling_factor(sampling);
        encoder.set_chroma_subsampling_method(ChromaSubsamplingMethod::Average);
        encoder.set_restart_interval(
            (u32::from(width).div_ceil(unit) * self.band_rows() / unit) as u16,
        );
        let too_large = |_| Error::plain(Code::Limit, "the ICC profile is too large for a JPEG");
        if index == 0 {
            encoder.add_icc_profile(&self.profile).map_err(too_large)?;
        }
        let rows = rgba.len() / (4 * usize::from(width));
        encoder.encode(rgba, width, rows as u16, ColorType::Rgba).map_err(too_large)?;

        if index == 0 {
            let frame = segment(&file, START_OF_FRAME).start;
            file[frame + 5..frame + 7].copy_from_slice(&self.size.1.to_be_bytes());
        } else {
            let headers = ..segment(&file, START_OF_SCAN).end;
            file.splice(headers, [0xff, RESTART + ((index - 1) % 8) as u8]);
        }
        // Only the last band keeps its end-of-image marker.
        if self.bands_written * self.band_rows() < self.size.1.into() {
            file.truncate(file.len() - 2);
        }
        Ok(file)
    }
}

/// Where a marker and its parameters lie in the encoder's output.
fn segment(file: &[u8], marker: u8) -> core::ops::Range<usize> {
    let mut start = 2;
    loop {
        let end = start + 2 + usize::from(u16::from_be_bytes([file[start + 2], file[start + 3]]));
        if file[start + 1] == marker {
            return start..end;
        }
        start = end;
    }
}

/// Lays the pixels over the background, as a canvas would.
fn flatten(rgba: &mut [u8], background: [u8; 3]) {
    for [color @ .., alpha] in rgba.as_chunks_mut::<4>().0.iter_mut().filter(|it| it[3] < 255) {
        let alpha = u32::from(*alpha);
        for (over, under) in color.iter_mut().zip(background) {
            *over =
                ((u32::from(*over) * alpha + u32::from(under) * (255 - alpha) + 127) / 255) as u8;
        }
    }
}
