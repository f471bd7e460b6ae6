//! `#[derive(Data)]`. A struct becomes a `match` on the key, which the Rust compiler turns into a few comparisons.
//!
//! This crate is internal to [`barbel`](https://docs.rs/barbel), which re-exports and documents the macro.

mod attributes;
mod expand;

use proc_macro::TokenStream;

/// Lets templates read a struct or an enum.
#[proc_macro_derive(Data, attributes(data))]
pub fn derive_data(input: TokenStream) -> TokenStream {
    let input = syn::parse_macro_input!(input as syn::DeriveInput);
    expand::data(&input).unwrap_or_else(syn::Error::into_compile_error).into()
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_wrong_use_is_a_clear_error() {
        let cases = [
            (r#"struct S { #[data(renamed = "b")] a: u8 }"#, "a field takes only these `data` attributes: rename, "),
            (r#"struct S { #[data(rename = "b")] a: u8, b: u8 }"#, "two fields have the key `b`"),
            ("struct S { #[data(skip, flatten)] a: u8 }", "a field takes only one of `skip`, `flatten` and `display`"),
            (r#"struct S { #[data(skip, rename = "b")] a: u8 }"#, "a skipped or flattened field has no key to rename"),
            ("struct S(#[data(flatten)] u8);", "an unnamed field takes only"),
            (r#"#[data(rename_all = "Title")] struct S { a: u8 }"#, "the cases are lowercase, "),
            ("#[data(methods(a))] struct S { a: u8 }", "a field and a method have the key `a`"),
            (r#"enum E { #[data(rename = "B")] A, B }"#, "two variants have the name `B`"),
            ("union U { a: u8 }", "a template cannot read a union"),
        ];
        for (source, start) in cases {
            let message = super::expand::data(&syn::parse_str(source).unwrap()).unwrap_err().to_string();
            assert!(message.starts_with(start), "{source}: {message}");
        }
    }
}
