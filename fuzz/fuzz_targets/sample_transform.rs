//! Parsing, running and checking expressions: the input is the data of a `sato` item.

#![no_main]

libfuzzer_sys::fuzz_target!(|program: &[u8]| {
    let bytes = avifill_fuzz::with_tail("sato", program);
    avifill_fuzz::run_whole(&bytes, avifill::Request::default());
    avifill::inspect(bytes, avifill::Label::default());
});
