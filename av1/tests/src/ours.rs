//! Drives our decoder over a stream.

use avifill_av1::{Decoder, Failure, Frame, Settings, Step};

use crate::MAX_PIXELS;
use crate::random::Random;
use crate::stream::{Picture, obus};

pub fn new_decoder() -> Decoder {
    Decoder::new(Settings { operating_point: 0, max_pixels: MAX_PIXELS }).unwrap()
}

/// The shown pictures, and how decoding ended. With `pieces`, the bytes come a random number at a
/// time and steps have random budgets.
pub fn decode(
    stream: &[u8],
    mut pieces: Option<&mut Random>,
) -> (Vec<Picture>, Result<(), Failure>) {
    let (mut decoder, mut pictures) = (new_decoder(), Vec::new());
    let mut up_to = |most: usize| pieces.as_mut().map(|random| 1 + random.below(most));
    let end = obus(stream).into_iter().try_for_each(|mut obu| {
        decoder.start_obu(obu.len());
        loop {
            match decoder.step(&mut up_to(30_000).map_or(u32::MAX, |it| it as u32))? {
                Step::NeedsBytes => {
                    assert!(!obu.is_empty(), "it wants more than the whole OBU");
                    let len = up_to(200).unwrap_or(usize::MAX).min(obu.len());
                    decoder.push(obu.split_off(..len).unwrap())?;
                }
                Step::NeedsRows => panic!("it waits for a helper, and has none"),
                Step::Paused => {}
                Step::Done(frame) => break pictures.extend(frame.as_ref().map(picture_of)),
            }
        }
        Ok(())
    });
    (pictures, end)
}

pub fn picture_of(frame: &Frame) -> Picture {
    let (width, height) = frame.size();
    let chroma = frame.subsampling().map(|(x, y)| (u32::from(x), u32::from(y)));
    let mut samples = Vec::new();
    for (plane, (x, y)) in [Some((0, 0)), chroma, chroma].into_iter().flatten().enumerate() {
        let row_bytes = ((width + x) >> x << u32::from(frame.depth() > 8)) as usize;
        for row in 0..(height + y) >> y {
            samples.extend_from_slice(&frame.samples_from(plane, row).0[..row_bytes]);
        }
    }
    Picture { format: [width, height, frame.depth().into()], samples }
}
