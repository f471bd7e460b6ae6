//! Works out what the implementations ask of a type's parameters.

use proc_macro2::{TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::{DeriveInput, Generics, Ident, Type, WherePredicate, parse_quote};

use crate::model::{Body, Field, Model, Source};

/// The generics of `input`, with the bounds that its fields need.
pub fn bounded(input: &DeriveInput, model: &Model<'_>) -> Generics {
    let mut bounds: Vec<WherePredicate> = model.bound.iter().flatten().cloned().collect();
    for field in model.fields() {
        bounds.extend(field.bound.iter().flatten().cloned());
        let is_given = model.bound.is_some() || field.bound.is_some();
        let (ty, tokens) = (field.ty, field.ty.to_token_stream());
        for parameter in input.generics.type_params().map(|parameter| &parameter.ident) {
            let bound = match field.source {
                _ if !mentions(tokens.clone(), parameter) => continue,
                Source::Data => quote!(::barbel::Data),
                Source::Display => quote!(::core::fmt::Display),
                Source::Serialize if !is_given => {
                    bounds.extend(for_serializing(field, parameter));
                    continue;
                }
                Source::Serialize | Source::With(_) => continue,
            };
            // Bounding a field's own type is exact, but for a recursive type it would never be decided.
            let bounded = if mentions(tokens.clone(), &input.ident) { quote!(#parameter) } else { quote!(#ty) };
            bounds.push(parse_quote!(#bounded: #bound));
        }
    }
    if model.cases.iter().any(|case| matches!(case.body, Body::Serialized)) {
        bounds.push(parse_quote!(Self: ::barbel::__private::Serialize));
    }
    let mut generics = input.generics.clone();
    generics.make_where_clause().predicates.extend(bounds);
    generics
}

fn mentions(tokens: TokenStream, name: &Ident) -> bool {
    tokens.into_iter().any(|token| match token {
        TokenTree::Ident(ident) => ident == *name,
        TokenTree::Group(group) => mentions(group.stream(), name),
        _ => false,
    })
}

/// No more than serde asks of `parameter` for `field`, so that whatever can be serialized can be read.
fn for_serializing(field: &Field<'_>, parameter: &Ident) -> Option<WherePredicate> {
    let ty = field.ty;
    match usage(ty.to_token_stream(), parameter) {
        Usage::None => None,
        Usage::Projected => Some(parse_quote!(#ty: ::barbel::__private::Serialize)),
        Usage::Held => Some(parse_quote!(#parameter: ::barbel::__private::Serialize)),
    }
}

/// What a type does with a parameter. `PhantomData` does nothing with it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Usage {
    None,
    Held,
    /// It names an associated type of it.
    Projected,
}

fn usage(tokens: TokenStream, parameter: &Ident) -> Usage {
    let (mut tokens, mut most) = (tokens.into_iter().peekable(), Usage::None);
    while let Some(token) = tokens.next() {
        match token {
            TokenTree::Ident(name) if name == "PhantomData" => skip_arguments(&mut tokens),
            TokenTree::Ident(name) if name == *parameter => {
                let is_projected = tokens.peek().is_some_and(|next| matches!(&*next.to_string(), ":" | "as"));
                most = most.max(if is_projected { Usage::Projected } else { Usage::Held });
            }
            TokenTree::Group(group) => most = most.max(usage(group.stream(), parameter)),
            _ => {}
        }
    }
    most
}

/// Passes over `<…>`, in which the `>` of an arrow closes nothing.
fn skip_arguments(tokens: impl Iterator<Item = TokenTree>) {
    let (mut depth, mut before) = (0, String::new());
    for token in tokens.map(|token| token.to_string()) {
        match &*token {
            "<" => depth += 1,
            ">" if before != "-" && depth <= 1 => return,
            ">" if before != "-" => depth -= 1,
            _ => {}
        }
        before = token;
    }
}

pub fn is_phantom(ty: &Type) -> bool {
    match ty {
        Type::Group(group) => is_phantom(&group.elem),
        Type::Path(path) => path.path.segments.last().is_some_and(|last| last.ident == "PhantomData"),
        _ => false,
    }
}
