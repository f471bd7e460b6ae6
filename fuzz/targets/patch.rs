//! `Patch::between`, on generated pairs of pages and on any two texts, with `html5ever` as the browser.

#![no_main]

use barbel_tests::patches::{pair, turns_one_into_the_other};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let [old, new] = pair(&bytes[..bytes.len().min(300)]);
    turns_one_into_the_other(&old, &new);

    // Raw bytes come between two of the old page's, where they can break any construct.
    if let [high, low, scrap @ ..] = &bytes[bytes.len().saturating_sub(24)..] {
        let (head, tail) =
            old.split_at(old.floor_char_boundary(usize::from(u16::from_be_bytes([*high, *low])) % (old.len() + 1)));
        let broken = [head, &String::from_utf8_lossy(scrap), tail].concat();
        turns_one_into_the_other(&broken, &new);
        turns_one_into_the_other(&old, &broken);
    }
});
