//! Writes the implementations for a [`Model`].
//!
//! A struct is its own map or list. An enum is the map around a variant's body, and that body is a second view of it.

use std::collections::HashSet;

use proc_macro2::TokenStream;
use quote::{format_ident, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{DeriveInput, ExprPath, Ident, Result};

use crate::bounds::bounded;
use crate::model::{Body, Case, Field, Model, Source, model};

/// A trait to implement, and its items.
type Impl = (TokenStream, TokenStream);

pub fn data(input: &DeriveInput) -> Result<TokenStream> {
    let model = model(input)?;
    let writer =
        Writer { model: &model, is_enum: matches!(input.data, syn::Data::Enum(_)), last_wins: model.last_wins() };
    let generics = bounded(input, &model);
    let (name, (parameters, arguments, bounds)) = (&input.ident, generics.split_for_impl());
    let implement = |(implemented, items)| {
        quote! {
            #[automatically_derived]
            #[allow(unused_variables, unused_mut, unreachable_patterns, non_shorthand_field_patterns)]
            impl #parameters #implemented for #name #arguments #bounds { #items }
        }
    };
    let impls = [writer.data(), writer.shaped(), writer.flattening(), writer.conversions(), writer.methods()];
    Ok(impls.into_iter().flatten().chain(writer.members()).map(implement).collect())
}

/// One key of a map, or a field whose keys become the map's.
struct Part<'m> {
    key: Option<&'m str>,
    value: TokenStream,
    /// A condition on which it is there.
    test: Option<TokenStream>,
}

impl Part<'_> {
    /// `statement`, run only if it is there.
    fn guarded(&self, statement: &TokenStream) -> TokenStream {
        let test = self.test.iter();
        quote!(#(if #test)* { #statement })
    }
}

/// The variable that [`pattern`] binds `field` to.
fn variable(field: &Field<'_>) -> Ident {
    format_ident!("__field{}", field.position, span = field.ty.span())
}

fn pattern(case: &Case<'_>) -> TokenStream {
    let (members, variables) = (case.fields.iter().map(|field| &field.member), case.fields.iter().map(variable));
    let path = &case.path;
    if path.is_empty() { quote!(_) } else { quote!(#path { #(#members: #variables,)* .. }) }
}

fn tag<'m>(case: &'m Case<'_>) -> Option<Part<'m>> {
    let (key, name) = case.tag.as_ref()?;
    Some(Part { key: Some(key), value: quote!(::barbel::Value::from(#name)), test: None })
}

struct Writer<'m, 'i> {
    model: &'m Model<'i>,
    is_enum: bool,
    last_wins: bool,
}

impl<'m> Writer<'m, '_> {
    /// A `match` on `self`, with what `arm` gives for each case and `otherwise` for the rest.
    fn matching(&self, otherwise: &TokenStream, arm: impl Fn(&'m Case<'_>) -> Option<TokenStream>) -> TokenStream {
        let arms = self.model.cases.iter().filter_map(|case| {
            let (body, pattern) = (arm(case)?, pattern(case));
            Some(quote!(#pattern => { #body }))
        });
        quote!(match self { #(#arms)* _ => { #otherwise } })
    }

    /// The fields that a function serializes, each with its number.
    fn converted(&self) -> impl Iterator<Item = (u32, (&'m Case<'m>, &'m Field<'m>, &'m ExprPath))> {
        let fields = self.model.cases.iter().flat_map(|case| case.fields.iter().map(move |field| (case, field)));
        (0..).zip(fields.filter_map(|(case, field)| match &field.source {
            Source::With(function) => Some((case, field, function)),
            _ => None,
        }))
    }

    /// The view of `field`. A type that cannot be read is reported at the field.
    fn value(&self, field: &Field<'_>) -> TokenStream {
        let (variable, ty) = (variable(field), field.ty);
        match field.source {
            Source::Data => quote_spanned!(ty.span()=> <#ty as ::barbel::Data>::value(#variable)),
            Source::Display => quote_spanned!(ty.span()=> ::barbel::Value::display(#variable)),
            Source::Serialize => quote_spanned!(ty.span()=> ::barbel::__private::serde_field!(#variable)),
            Source::With(_) => {
                let is_this = |other: &Field<'_>| std::ptr::addr_eq(other, field);
                let number = self.converted().find(|(_, (_, other, _))| is_this(other)).map(|(number, _)| number);
                quote!(::barbel::__private::converted::<#number>(self))
            }
        }
    }

    /// What the body of `case` is made of, in order.
    fn parts(&self, case: &'m Case<'_>) -> Vec<Part<'m>> {
        let fields = case.fields.iter().map(|field| {
            let variable = variable(field);
            let test = field.unless.as_ref().map(|skip| quote!(!#skip(#variable)));
            Part { key: field.key.as_deref(), value: self.value(field), test }
        });
        tag(case).filter(|_| case.under.is_none()).into_iter().chain(fields).collect()
    }

    /// The parts of the body of `case`, if that is a map in which a key can come twice.
    fn overlapping(&self, case: &'m Case<'_>) -> Option<Vec<Part<'m>>> {
        let (parts, mut keys) = (self.parts(case), HashSet::new());
        let may_repeat = parts.iter().any(|part| part.key.is_none_or(|key| !keys.insert(key)));
        (matches!(case.body, Body::Map) && may_repeat).then_some(parts)
    }

    /// The parts of the map that lies around the body of `case`.
    fn around(&self, case: &'m Case<'_>) -> Option<Vec<Part<'m>>> {
        let body = Part { key: Some(case.under.as_ref()?), value: self.body(case), test: None };
        Some(tag(case).into_iter().chain([body]).collect())
    }

    /// The view of a body that is a map.
    fn map(&self) -> TokenStream {
        if self.is_enum {
            quote!(::barbel::__private::payload_fields(self))
        } else {
            quote!(::barbel::Value::object(self))
        }
    }

    /// The view of the body of `case`.
    fn body(&self, case: &'m Case<'_>) -> TokenStream {
        match &case.body {
            Body::Null => quote!(::barbel::Value::NULL),
            Body::Text(text) => quote!(::barbel::Value::from(#text)),
            Body::Field => self.value(&case.fields[0]),
            Body::Serialized => quote!(::barbel::__private::serialized(self)),
            Body::List if self.is_enum => quote!(::barbel::__private::payload_items(self)),
            Body::List => quote!(::barbel::Value::list(self)),
            Body::Map => {
                let checks = self.parts(case).into_iter().filter(|part| part.key.is_none()).map(|part| {
                    let (value, test) = (part.value, part.test.iter());
                    quote!(if #(#test &&)* ::barbel::__private::needs_merging::<Self>(#value) {
                        ::barbel::__private::merged(self)
                    } else)
                });
                let map = self.map();
                quote!(#(#checks)* { #map })
            }
        }
    }

    fn data(&self) -> Option<Impl> {
        let around =
            if self.is_enum { quote!(::barbel::Value::object(self)) } else { quote!(::barbel::Value::MISSING) };
        let view = self.matching(&around, |case| case.under.is_none().then(|| self.body(case)));
        Some((quote!(::barbel::Data), quote!(#[inline] fn value(&self) -> ::barbel::Value<'_> { #view })))
    }

    fn shaped(&self) -> Option<Impl> {
        let items = quote!(
            #[inline]
            fn shaped(&self) -> ::barbel::Value<'_> {
                ::barbel::Data::value(self)
            }
        );
        self.model.is_serde.then(|| (quote!(::barbel::__private::Shaped), items))
    }

    /// An expression for the value of `__key` among `parts`, or among the methods.
    fn get(&self, mut parts: Vec<Part<'m>>) -> TokenStream {
        let methods = self.model.methods.iter().zip(1u32..).map(|((key, _), number)| Part {
            key: Some(key),
            value: quote!(::barbel::__private::method::<#number>(self)),
            test: None,
        });
        parts.splice(..0, methods);
        if self.last_wins {
            parts.reverse();
        } else {
            parts.sort_by_key(|part| part.key.is_none());
        }
        let runs = parts.chunk_by(|one, next| one.key.is_some() && next.key.is_some());
        runs.rev().fold(quote!(::barbel::Value::MISSING), |further, run| match run {
            [Part { key: None, value, test }] => {
                let test = test.iter();
                quote!(match #value.get(__key) { __value if #(#test &&)* !__value.is_missing() => __value, _ => #further })
            }
            _ => {
                let arms = run.iter().map(|Part { key, value, test }| {
                    let test = test.iter();
                    quote!(#key #(if #test)* => #value,)
                });
                quote!(match __key { #(#arms)* _ => #further })
            }
        })
    }

    /// `Object` or `Variant`'s two methods, which have these names, for the maps that `parts` gives.
    fn map_methods(
        &self,
        [get_name, entries_name]: [&str; 2],
        parts: impl Fn(&'m Case<'_>) -> Option<Vec<Part<'m>>>,
        is_body: bool,
    ) -> TokenStream {
        let get = self.matching(&quote!(::barbel::Value::MISSING), |case| Some(self.get(parts(case)?)));
        let entries = self.matching(&quote!(), |case| {
            if is_body && self.last_wins && self.overlapping(case).is_some() {
                return Some(quote!(::barbel::__private::distinct_entries(self, __visit);));
            }
            let visit = |part: Part<'_>| match (part.key, &part.value) {
                (Some(key), value) => part.guarded(&quote!(__visit(::barbel::Value::from(#key), #value);)),
                (None, value) => part.guarded(&quote!(::barbel::__private::flatten(#value, __visit);)),
            };
            Some(parts(case)?.into_iter().map(visit).collect())
        });
        let (get_name, entries_name) = (format_ident!("{get_name}"), format_ident!("{entries_name}"));
        quote! {
            fn #get_name(&self, __key: &str) -> ::barbel::Value<'_> { #get }

            fn #entries_name<'__v>(&'__v self, __visit: &mut dyn ::core::ops::FnMut(::barbel::Value<'__v>, ::barbel::Value<'__v>)) {
                #entries
            }
        }
    }

    /// An expression for the item at `__index` of a body that is a list, and how many items that has.
    fn item(&self) -> TokenStream {
        self.matching(&quote!((::barbel::Value::MISSING, 0)), |case| {
            let items = self.parts(case).into_iter().map(|part| {
                let value = &part.value;
                part.guarded(&quote!(if __count == __index { __item = #value; } __count += 1;))
            });
            let items = quote!(let (mut __item, mut __count) = (::barbel::Value::MISSING, 0usize); #(#items)* (__item, __count));
            matches!(case.body, Body::List).then_some(items)
        })
    }

    /// The traits through which keys and items are read.
    fn members(&self) -> Vec<Impl> {
        let body_map =
            |names| self.map_methods(names, |case| matches!(case.body, Body::Map).then(|| self.parts(case)), true);
        let item = self.item();
        if self.is_enum {
            let (around, fields) =
                (self.map_methods(["get", "entries"], |case| self.around(case), false), body_map(["field", "fields"]));
            let variant = quote!(#fields fn item(&self, __index: usize) -> (::barbel::Value<'_>, usize) { #item });
            return vec![(quote!(::barbel::Object), around), (quote!(::barbel::__private::Variant), variant)];
        }
        let list = quote! {
            fn count(&self) -> usize { let __index = usize::MAX; (#item).1 }
            fn item(&self, __index: usize) -> ::barbel::Value<'_> { (#item).0 }
        };
        match self.model.cases[0].body {
            Body::Map => vec![(quote!(::barbel::Object), body_map(["get", "entries"]))],
            Body::List => vec![(quote!(::barbel::List), list)],
            _ => Vec::new(),
        }
    }

    fn flattening(&self) -> Option<Impl> {
        self.model.cases.iter().find_map(|case| self.overlapping(case))?;
        let visit = |part: Part<'_>| {
            let key =
                part.key.map_or(quote!(::core::option::Option::None), |key| quote!(::core::option::Option::Some(#key)));
            let value = &part.value;
            part.guarded(&quote!(__visit(#key, #value);))
        };
        let parts = self.matching(&quote!(), |case| Some(self.overlapping(case)?.into_iter().map(visit).collect()));
        let (last_wins, map) = (self.last_wins, self.map());
        let items = quote! {
            const LAST_WINS: bool = #last_wins;

            fn parts<'__v>(&'__v self, __visit: &mut dyn ::core::ops::FnMut(::core::option::Option<&'static str>, ::barbel::Value<'__v>)) {
                #parts
            }

            fn unmerged(&self) -> ::barbel::Value<'_> { #map }
        };
        Some((quote!(::barbel::__private::Flattening), items))
    }

    fn conversions(&self) -> Option<Impl> {
        self.converted().next()?;
        let arms = self.converted().map(|(number, (case, field, function))| {
            let (pattern, variable) = (pattern(case), variable(field));
            quote!((#number, #pattern) => #function(#variable, __serializer),)
        });
        let items = quote! {
            fn convert<__S: ::barbel::__private::Serializer>(&self, __number: u32, __serializer: __S) -> ::core::result::Result<__S::Ok, __S::Error> {
                match (__number, self) { #(#arms)* _ => ::barbel::__private::Serializer::serialize_unit(__serializer) }
            }
        };
        Some((quote!(::barbel::__private::Conversions), items))
    }

    fn methods(&self) -> Option<Impl> {
        let calls = self.model.methods.iter().zip(1u32..).map(|((_, method), number)| {
            quote_spanned!(method.span()=> #number => ::barbel::__private::Method::invoke(&Self::#method, self, __call),)
        });
        let items = quote! {
            fn call<'__v>(&'__v self, method: u32, __call: &mut ::barbel::Call<'__v, '_>) -> ::barbel::Result<::barbel::Value<'__v>> {
                match method { #(#calls)* _ => ::core::result::Result::Ok(::barbel::Value::MISSING) }
            }
        };
        (!self.model.methods.is_empty()).then(|| (quote!(::barbel::__private::Methods), items))
    }
}
