//! Writes the implementations. Every shape reads as `serde` would serialize it.

use std::collections::HashSet;

use proc_macro2::{TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{DeriveInput, Error, Fields, Ident, Result};

use crate::attributes::{Options, Reading};

/// A field that templates can read.
struct Field<'i> {
    member: syn::Member,
    key: String,
    reading: Reading,
    ty: &'i syn::Type,
}

impl Field<'_> {
    /// The variable that [`pattern`] binds it to.
    fn variable(&self) -> Ident {
        match &self.member {
            syn::Member::Named(name) => format_ident!("__{}", name, span = self.ty.span()),
            syn::Member::Unnamed(index) => format_ident!("__{}", index, span = self.ty.span()),
        }
    }

    /// Its view. A type that cannot be read is reported at the field.
    fn value(&self) -> TokenStream {
        let (variable, ty) = (self.variable(), self.ty);
        match self.reading {
            Reading::Display => quote_spanned!(ty.span()=> ::barbel::Value::display(#variable)),
            _ => quote_spanned!(ty.span()=> <#ty as ::barbel::Data>::value(#variable)),
        }
    }
}

fn fields<'i>(fields: &'i Fields, outer: &Options) -> Result<Vec<Field<'i>>> {
    let (mut read, mut keys) = (Vec::new(), HashSet::new());
    for (field, member) in fields.iter().zip(fields.members()) {
        let options = match field.ident {
            Some(_) => Options::parse(&field.attrs, "a field", &["rename", "skip", "flatten", "display"])?,
            None => Options::parse(&field.attrs, "an unnamed field", &["skip", "display"])?,
        };
        let key = field.ident.as_ref().map(|name| options.key(name, outer));
        if let Some(key) = key.as_ref().filter(|_| matches!(options.reading, Reading::Data | Reading::Display))
            && !keys.insert(key.clone())
        {
            return Err(Error::new_spanned(&field.ident, format!("two fields have the key `{key}`")));
        }
        if options.reading != Reading::Skip {
            read.push(Field { member, key: key.unwrap_or_default(), reading: options.reading, ty: &field.ty });
        }
    }
    Ok(read)
}

/// A pattern for `path` that binds each field to its variable.
fn pattern(path: &TokenStream, fields: &[Field<'_>]) -> TokenStream {
    let (members, variables) = (fields.iter().map(|field| &field.member), fields.iter().map(Field::variable));
    quote!(#path { #(#members: #variables,)* .. })
}

/// An expression for the value of `key`, with `more` arms before the flattened fields are tried.
fn get(fields: &[Field<'_>], more: &TokenStream) -> TokenStream {
    let (flattened, own): (Vec<_>, Vec<_>) = fields.iter().partition(|field| field.reading == Reading::Flatten);
    let (keys, values) = (own.iter().map(|field| &field.key), own.iter().map(|field| field.value()));
    let flattened = flattened.iter().map(|field| field.value());
    quote! {
        match key {
            #(#keys => #values,)*
            #more
            _ => {
                #(let value = #flattened.get(key);
                if !value.is_missing() {
                    return value;
                })*
                ::barbel::Value::MISSING
            }
        }
    }
}

/// Statements that pass each field to `visit`.
fn entries(fields: &[Field<'_>]) -> TokenStream {
    let visit = |field: &Field<'_>| match (&field.key, field.value(), field.reading) {
        (_, value, Reading::Flatten) => quote!(::barbel::__private::flatten(#value, visit);),
        (key, value, _) => quote!(visit(::barbel::Value::from(#key), #value);),
    };
    fields.iter().map(visit).collect()
}

/// An expression for the field at `index`.
fn item(fields: &[Field<'_>]) -> TokenStream {
    let (indices, values) = (0..fields.len(), fields.iter().map(Field::value));
    quote!(match index { #(#indices => #values,)* _ => ::barbel::Value::MISSING })
}

/// The traits to implement, each with its items.
type Impls = Vec<(TokenStream, TokenStream)>;

fn data_impl(view: &TokenStream) -> (TokenStream, TokenStream) {
    (quote!(::barbel::Data), quote!(#[inline] fn value(&self) -> ::barbel::Value<'_> { #view }))
}

/// `Object` or `Variant`, whose methods for fields have these names.
fn field_methods([get_name, entries_name]: [&str; 2], get: &TokenStream, entries: &TokenStream) -> TokenStream {
    let (get_name, entries_name) = (format_ident!("{get_name}"), format_ident!("{entries_name}"));
    quote! {
        fn #get_name(&self, key: &str) -> ::barbel::Value<'_> { #get }

        fn #entries_name<'__v>(&'__v self, visit: &mut dyn ::core::ops::FnMut(::barbel::Value<'__v>, ::barbel::Value<'__v>)) {
            #entries
        }
    }
}

pub fn data(input: &DeriveInput) -> Result<TokenStream> {
    let mut read = Vec::new();
    let impls = match &input.data {
        syn::Data::Struct(data) => for_struct(input, &data.fields, &mut read)?,
        syn::Data::Enum(data) => for_enum(input, data, &mut read)?,
        syn::Data::Union(data) => return Err(Error::new_spanned(data.union_token, "a template cannot read a union")),
    };
    let mut generics = input.generics.clone();
    let parameters: Vec<Ident> = generics.type_params().map(|parameter| parameter.ident.clone()).collect();
    for (field, parameter) in read.iter().flat_map(|field| parameters.iter().map(move |parameter| (field, parameter))) {
        let (ty, tokens) = (field.ty, field.ty.to_token_stream());
        // Bounding a field's own type is exact, but for a recursive type it would never be decided.
        let bounded = if mentions(tokens.clone(), &input.ident) { quote!(#parameter) } else { quote!(#ty) };
        let bound =
            if field.reading == Reading::Display { quote!(::core::fmt::Display) } else { quote!(::barbel::Data) };
        if mentions(tokens, parameter) {
            generics.make_where_clause().predicates.push(syn::parse_quote!(#bounded: #bound));
        }
    }
    let (name, (parameters, arguments, bounds)) = (&input.ident, generics.split_for_impl());
    let implement = |(implemented, items)| {
        quote! {
            #[automatically_derived]
            #[allow(unused_variables, unreachable_patterns, non_shorthand_field_patterns)]
            impl #parameters #implemented for #name #arguments #bounds { #items }
        }
    };
    Ok(impls.into_iter().map(implement).collect())
}

fn mentions(tokens: TokenStream, name: &Ident) -> bool {
    tokens.into_iter().any(|token| match token {
        TokenTree::Ident(ident) => ident == *name,
        TokenTree::Group(group) => mentions(group.stream(), name),
        _ => false,
    })
}

fn for_struct<'i>(input: &DeriveInput, shape: &'i Fields, read: &mut Vec<Field<'i>>) -> Result<Impls> {
    let options = match shape {
        Fields::Named(_) => Options::parse(&input.attrs, "a struct", &["rename_all", "methods"])?,
        _ => Options::parse(&input.attrs, "a struct with no named fields", &[])?,
    };
    *read = fields(shape, &options)?;
    let pattern = pattern(&quote!(Self), read);
    let bound = |body: TokenStream| quote!(let #pattern = self; #body);
    Ok(match (shape, &read[..]) {
        (Fields::Unit, _) => vec![data_impl(&quote!(::barbel::Value::NULL))],
        (Fields::Unnamed(_), [only]) if shape.len() == 1 => vec![data_impl(&bound(only.value()))],
        (Fields::Unnamed(_), _) => {
            let (count, item) = (read.len(), bound(item(read)));
            let list = quote!(fn count(&self) -> usize { #count } fn item(&self, index: usize) -> ::barbel::Value<'_> { #item });
            vec![data_impl(&quote!(::barbel::Value::list(self))), (quote!(::barbel::List), list)]
        }
        (Fields::Named(_), _) => {
            let (arms, callable) = methods(&options, read)?;
            let object = field_methods(["get", "entries"], &bound(get(read, &arms)), &bound(entries(read)));
            [data_impl(&quote!(::barbel::Value::object(self))), (quote!(::barbel::Object), object)]
                .into_iter()
                .chain(callable)
                .collect()
        }
    })
}

/// The arms of `get` for a struct's methods, and the implementation that calls them.
fn methods(options: &Options, fields: &[Field<'_>]) -> Result<(TokenStream, Option<(TokenStream, TokenStream)>)> {
    let (mut arms, mut calls) = (TokenStream::new(), TokenStream::new());
    for (method, number) in options.methods.iter().zip(1u32..) {
        let key = Options::default().key(method, options);
        if fields.iter().any(|field| field.key == key && field.reading != Reading::Flatten) {
            return Err(Error::new_spanned(method, format!("a field and a method have the key `{key}`")));
        }
        arms.extend(quote!(#key => ::barbel::__private::method::<#number>(self),));
        calls.extend(quote_spanned!(method.span()=> #number => ::barbel::__private::Method::invoke(&Self::#method, self, __call),));
    }
    let call = quote! {
        fn call<'__v>(&'__v self, method: u32, __call: &mut ::barbel::Call<'__v, '_>) -> ::barbel::Result<::barbel::Value<'__v>> {
            match method { #calls _ => ::core::result::Result::Ok(::barbel::Value::MISSING) }
        }
    };
    Ok((arms, (!options.methods.is_empty()).then(|| (quote!(::barbel::__private::Methods), call))))
}

fn for_enum<'i>(input: &DeriveInput, data: &'i syn::DataEnum, read: &mut Vec<Field<'i>>) -> Result<Impls> {
    let options = Options::parse(&input.attrs, "an enum", &["rename_all"])?;
    let [mut views, mut tagged, mut gets, mut visits, mut items] = std::array::from_fn(|_| TokenStream::new());
    let mut keys = HashSet::new();
    for variant in &data.variants {
        let own = Options::parse(&variant.attrs, "a variant", &["rename", "rename_all"])?;
        let (name, key, fields) = (&variant.ident, own.key(&variant.ident, &options), fields(&variant.fields, &own)?);
        if !keys.insert(key.clone()) {
            return Err(Error::new_spanned(name, format!("two variants have the name `{key}`")));
        }
        let pattern = pattern(&quote!(Self::#name), &fields);
        let payload = match (&variant.fields, &fields[..]) {
            (Fields::Unnamed(_), [only]) if variant.fields.len() == 1 => only.value(),
            (Fields::Named(_), _) => {
                let (get, entries) = (get(&fields, &quote!()), entries(&fields));
                gets.extend(quote!(#pattern => #get,));
                visits.extend(quote!(#pattern => { #entries }));
                quote!(::barbel::__private::payload_fields(self))
            }
            (Fields::Unnamed(_), _) if variant.fields.len() != 1 => {
                let (count, item) = (fields.len(), item(&fields));
                items.extend(quote!(#pattern => (#item, #count),));
                quote!(::barbel::__private::payload_items(self))
            }
            _ => {
                views.extend(quote!(#pattern => ::barbel::Value::from(#key),));
                continue;
            }
        };
        tagged.extend(quote!(#pattern => (#key, #payload),));
        read.extend(fields);
    }
    let view = data_impl(&quote!(match self { #views _ => ::barbel::Value::object(self) }));
    let tagged = quote!(let (name, payload): (&str, ::barbel::Value<'_>) = match self { #tagged _ => ("", ::barbel::Value::MISSING) };);
    let object = field_methods(
        ["get", "entries"],
        &quote!(#tagged if key == name { payload } else { ::barbel::Value::MISSING }),
        &quote!(#tagged visit(::barbel::Value::from(name), payload);),
    );
    let mut variant = field_methods(
        ["field", "fields"],
        &quote!(match self { #gets _ => ::barbel::Value::MISSING }),
        &quote!(match self { #visits _ => {} }),
    );
    variant.extend(quote! {
        fn item(&self, index: usize) -> (::barbel::Value<'_>, usize) {
            match self { #items _ => (::barbel::Value::MISSING, 0) }
        }
    });
    Ok(vec![view, (quote!(::barbel::Object), object), (quote!(::barbel::__private::Variant), variant)])
}
