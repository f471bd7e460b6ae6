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
