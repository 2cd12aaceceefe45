//! The box parsers and the model, without decoding any AV1.

#![no_main]

use avifill::{Request, Results};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let info = avifill_fuzz::whole(bytes).info();
    assert!(!matches!(info, Ok(Err(_))), "a whole file needs nothing more");
    let mut request = Request::default();
    request.results = Results::Metadata;
    avifill_fuzz::run_whole(bytes, request);
});
