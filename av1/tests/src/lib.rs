//! What the tests and the fuzz target share: streams, and two decoders to give them to.

pub mod encoders;
mod footage;
pub mod ours;
pub mod published;
pub mod random;
pub mod stream;

use published::Published;
use random::Random;
use stream::Picture;

/// Small frames keep a mutant quick, whatever its headers have come to say.
pub const MAX_PIXELS: u32 = 1 << 18;

/// Gives how many pictures the published rav1d makes of `stream` before any error. Ours must make
/// the same ones, whole and in pieces. It may go on where rav1d stops.
pub fn compare(rav1d: &mut Published, stream: &[u8], random: &mut Random) -> Result<usize, String> {
    let expected = rav1d.decode(stream);
    let whole = ours::decode(stream, None);
    if ours::decode(stream, Some(random)) != whole {
        return Err("the outcome depends on how the bytes are split".into());
    }
    let (actual, end) = whole;
    for (index, expected) in expected.iter().enumerate() {
        let actual = actual.get(index).ok_or(format!("picture {index} is missing: {end:?}"))?;
        Picture::compare(actual, expected).map_err(|it| format!("picture {index}: {it}"))?;
    }
    Ok(expected.len())
}
