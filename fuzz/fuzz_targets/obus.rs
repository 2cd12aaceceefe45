//! OBU, sequence and frame headers: the input is the data of an AV1 item.

#![no_main]

use avifill::{Request, TaskKind};

libfuzzer_sys::fuzz_target!(|obus: &[u8]| {
    let bytes = avifill_fuzz::with_tail("av01", obus);
    avifill_fuzz::run_whole(&bytes, Request { kind: TaskKind::Info, ..Request::default() });
    avifill::inspect(bytes, avifill::Label::default());
});
