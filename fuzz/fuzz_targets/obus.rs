//! OBU, sequence and frame headers: the input is the data of an AV1 item.

#![no_main]

libfuzzer_sys::fuzz_target!(|obus: &[u8]| {
    let bytes = avifill_fuzz::with_tail("av01", obus);
    let _ = avifill_fuzz::whole(&bytes).info();
    avifill::inspect(bytes, avifill::Label::default());
});
