//! `#[derive(Data)]`. A struct becomes a `match` on the key, which the Rust compiler turns into a few comparisons.
//!
//! `model` works out from the attributes what shape each struct or variant has, and `expand` writes the code for it.
//!
//! This crate is internal to [`barbel`](https://docs.rs/barbel), which re-exports and documents the macro.

mod attributes;
mod bounds;
mod expand;
mod model;
mod serde_attributes;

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
            (r#"#[data(serde)] #[serde(remote = "R")] struct S { a: u8 }"#, "`#[data(serde)]` cannot honour `remote`"),
            (r#"#[data(serde)] struct S { #[serde(getter = "f")] a: u8 }"#, "`#[data(serde)]` cannot honour `getter`"),
            ("#[data(serde)] enum E { #[serde(novel)] A }", "`#[data(serde)]` cannot honour `novel`"),
            ("struct S { #[data(serde)] #[serde(novel)] a: u8 }", "`#[data(serde)]` cannot honour `novel`"),
            (r#"#[data(serde)] #[serde(rename_all = "Title")] struct S { a: u8 }"#, "the cases are lowercase, "),
            (r#"#[data(serde, rename_all = "camelCase")] struct S { a: u8 }"#, "with `serde`, the names come from"),
            (r#"#[data(serde)] #[serde(tag = "t")] enum E { A(u8, u8) }"#, "a tuple variant has no place for a tag"),
            ("struct S { #[data(serde, display)] a: u8 }", "a field takes only one of `serde` and `display`"),
            ("union U { a: u8 }", "a template cannot read a union"),
        ];
        for (source, start) in cases {
            let message = super::expand::data(&syn::parse_str(source).unwrap()).unwrap_err().to_string();
            assert!(message.starts_with(start), "{source}: {message}");
        }
    }
}
