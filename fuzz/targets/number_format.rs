//! Eight bytes of a double, then a number format.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Some((&number, format)) = bytes.split_first_chunk() {
        let format = String::from_utf8_lossy(format);
        barbel_tests::properties::any_number_format_is_handled(&format, f64::from_le_bytes(number));
    }
});
