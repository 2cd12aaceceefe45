//! The AV1 decoder as a WebAssembly module of its own, which `tests/av1/exports.mjs` drives.

use avifill_av1::{Decoder, Frame, Settings, Step};

pub struct Session {
    decoder: Decoder,
    input: Vec<u8>,
    /// Keeps alive the planes that `description` points to.
    frame: Option<Frame>,
    /// Width, height, depth, chroma's shifts, each plane's address and stride, and three rectangles.
    description: [usize; 17],
}

impl Session {
    fn describe(&mut self, frame: Frame) {
        let (x, y) = frame.subsampling().unwrap_or_default();
        let format = [frame.size().0, frame.size().1, frame.depth().into(), x.into(), y.into()];
        self.description[..5].copy_from_slice(&format.map(|value| value as usize));
        for (index, (width, height)) in frame.finished().into_iter().enumerate() {
            let (plane, stride) = frame.samples_from(index, 0);
            self.description[5 + 2 * index..][..2]
                .copy_from_slice(&[plane.as_ptr().addr(), stride]);
            self.description[11 + 2 * index..][..2]
                .copy_from_slice(&[width as usize, height as usize]);
        }
        self.frame = Some(frame);
    }
}

#[unsafe(no_mangle)]
extern "C" fn open_session(max_pixels: u32) -> Option<Box<Session>> {
    let decoder = Decoder::new(Settings { operating_point: 0, max_pixels }).ok()?;
    Some(Box::new(Session { decoder, input: Vec::new(), frame: None, description: [0; _] }))
}

#[unsafe(no_mangle)]
extern "C" fn close_session(_: Box<Session>) {}

/// Gives room for the whole OBU, which `push` then hands over piece by piece.
#[unsafe(no_mangle)]
extern "C" fn start_obu(session: &mut Session, len: usize) -> *mut u8 {
    session.decoder.start_obu(len);
    session.input = vec![0; len];
    session.input.as_mut_ptr()
}

#[unsafe(no_mangle)]
extern "C" fn push(session: &mut Session, start: usize, end: usize) {
    session.decoder.push(&session.input[start..end]).unwrap();
}

/// The number of a step or of a failure, as `exports.mjs` lists them.
#[unsafe(no_mangle)]
extern "C" fn step(session: &mut Session, mut budget: u32) -> u32 {
    match session.decoder.step(&mut budget) {
        Ok(Step::NeedsBytes | Step::NeedsRows) => 0,
        Ok(Step::Paused) => 1,
        Ok(Step::Done(None)) => 2,
        Ok(Step::Done(Some(frame))) => {
            session.describe(frame);
            3
        }
        Err(failure) => 4 + failure as u32,
    }
}

#[unsafe(no_mangle)]
extern "C" fn partial(session: &mut Session) -> bool {
    let partial = session.decoder.partial();
    partial.map(|frame| session.describe(frame)).is_some()
}

#[unsafe(no_mangle)]
extern "C" fn description(session: &Session) -> *const usize {
    session.description.as_ptr()
}
