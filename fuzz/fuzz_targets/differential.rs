//! AV1 streams. Whatever the published rav1d decodes, we must decode to the same bytes.

#![no_main]

use avifill_av1_tests::published::Published;
use avifill_av1_tests::random::Random;
use std::sync::{LazyLock, Mutex};

static RAV1D: LazyLock<Mutex<Published>> = LazyLock::new(|| {
    let program = std::env::var("PUBLISHED_RAV1D").expect("scripts/fuzz.mjs names the program");
    Mutex::new(Published::new(program))
});

libfuzzer_sys::fuzz_target!(|stream: &[u8]| {
    let random = &mut Random(stream.iter().map(|&byte| u64::from(byte)).sum());
    avifill_av1_tests::compare(&mut RAV1D.lock().unwrap(), stream, random).unwrap();
});
