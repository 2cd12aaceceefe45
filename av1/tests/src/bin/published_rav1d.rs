//! rav1d as published, through its only interface, which is dav1d's. `published.rs` talks to this.

use std::io::{self, stdin, stdout};
use std::mem::MaybeUninit;
use std::ptr::NonNull;

use avifill_av1_tests::MAX_PIXELS;
use avifill_av1_tests::published::{receive, send};
use avifill_av1_tests::stream::{Picture, obus};
use rav1d::include::dav1d::data::Dav1dData;
use rav1d::include::dav1d::dav1d::Dav1dContext;
use rav1d::include::dav1d::picture::Dav1dPicture;
use rav1d::src::lib::*;

fn main() -> io::Result<()> {
    let (mut input, mut output) = (stdin().lock(), stdout().lock());
    while let Ok(stream) = receive(&mut input) {
        let decoder = Decoder::new();
        for picture in obus(&stream).into_iter().map_while(|obu| decoder.decode(obu).ok()).flatten()
        {
            send(&mut output, &picture.to_message())?;
        }
        send(&mut output, &[])?;
    }
    Ok(())
}

struct Decoder(Option<Dav1dContext>);

impl Decoder {
    fn new() -> Self {
        let (mut settings, mut context) = (MaybeUninit::uninit(), None);
        // SAFETY: the first call writes a whole value, and all pointers come from live references.
        unsafe {
            dav1d_default_settings(NonNull::from(&mut settings).cast());
            let mut settings: rav1d::include::dav1d::dav1d::Dav1dSettings = settings.assume_init();
            (settings.n_threads, settings.max_frame_delay) = (1, 1);
            (settings.all_layers, settings.frame_size_limit) = (1, MAX_PIXELS);
            assert_eq!(dav1d_open(Some((&mut context).into()), Some((&mut settings).into())).0, 0);
        }
        Self(context)
    }

    /// The picture that an OBU finishes, if any. An error is a negated `errno`.
    fn decode(&self, obu: &[u8]) -> Result<Option<Picture>, i32> {
        let (mut data, mut picture) = (Dav1dData::default(), Dav1dPicture::default());
        // SAFETY: the context is open, the buffer has the OBU's length, and all pointers come from
        // live references. The picture is read only if rav1d has filled it in.
        unsafe {
            dav1d_data_create(Some((&mut data).into()), obu.len())
                .copy_from(obu.as_ptr(), obu.len());
            let sent = dav1d_send_data(self.0, Some((&mut data).into())).0;
            dav1d_data_unref(Some((&mut data).into()));
            if sent != 0 {
                return Err(sent);
            }
            let outcome = match dav1d_get_picture(self.0, Some((&mut picture).into())).0 {
                0 => Ok(Some(copy_of(&picture))),
                code if io::Error::from_raw_os_error(-code).kind() == io::ErrorKind::WouldBlock => {
                    Ok(None)
                }
                code => Err(code),
            };
            dav1d_picture_unref(Some((&mut picture).into()));
            outcome
        }
    }
}

impl Drop for Decoder {
    fn drop(&mut self) {
        // SAFETY: the context came from `dav1d_open` and is not used again.
        unsafe { dav1d_close(Some((&mut self.0).into())) };
    }
}

/// # Safety
///
/// rav1d has filled the picture in.
unsafe fn copy_of(picture: &Dav1dPicture) -> Picture {
    let format = [picture.p.w, picture.p.h, picture.p.bpc].map(|it| it as u32);
    let [width, height, depth] = format.map(|it| it as usize);
    // By layout: monochrome, 4:2:0, 4:2:2 and 4:4:4.
    let chroma = [None, Some((1, 1)), Some((1, 0)), Some((0, 0))][picture.p.layout as usize];
    let mut samples = Vec::new();
    for (plane, (x, y)) in [Some((0, 0)), chroma, chroma].into_iter().flatten().enumerate() {
        let start = picture.data[plane].unwrap().cast::<u8>();
        let row_bytes = (width + x) >> x << usize::from(depth > 8);
        for row in 0..((height + y) >> y) as isize {
            // SAFETY: the plane has this row.
            samples.extend_from_slice(unsafe {
                let row = start.offset(row * picture.stride[plane.min(1)]);
                std::slice::from_raw_parts(row.as_ptr(), row_bytes)
            });
        }
    }
    Picture { format, samples }
}
