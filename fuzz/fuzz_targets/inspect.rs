//! The inspector: the tree, every rule and the summaries.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    assert!(avifill::inspect(bytes.to_vec(), avifill::Label::default()).is_ascii());
});
