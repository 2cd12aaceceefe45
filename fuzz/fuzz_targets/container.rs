//! The box parsers and the model, without decoding any AV1.

#![no_main]

use avifill::{Request, TaskKind};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for kind in [TaskKind::Info, TaskKind::Metadata] {
        avifill_fuzz::run_whole(bytes, Request { kind, ..Request::default() });
    }
});
