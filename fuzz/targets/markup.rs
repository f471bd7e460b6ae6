//! Generated markup, against `html5ever`.

#![no_main]

use barbel_tests::markup::{a_value_adds_nothing, is_read_as_html5ever_reads_it, soup};

libfuzzer_sys::fuzz_target!(|input: (u8, &[u8])| {
    let page = soup(&input.1[..input.1.len().min(200)]);
    is_read_as_html5ever_reads_it(&page);
    a_value_adds_nothing(&page, page.len() * usize::from(input.0) / 255);
});
