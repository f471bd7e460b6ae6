//! Works out what a template sees of a type. Without `#[data(serde)]`, only the `data` attributes count.

use std::collections::HashSet;

use proc_macro2::TokenStream;
use quote::quote;
use syn::ext::IdentExt;
use syn::{DeriveInput, Error, ExprPath, Fields, Ident, Result, WherePredicate};

use crate::attributes::{Options, Reading, Recase};
use crate::bounds::is_phantom;
use crate::serde_attributes::Serde;

pub struct Model<'i> {
    /// One for a struct, and one for each variant of an enum.
    pub cases: Vec<Case<'i>>,
    /// Each with its key.
    pub methods: Vec<(String, Ident)>,
    /// Whether the whole type is read as serde would write it.
    pub is_serde: bool,
    /// What `#[serde(bound)]` gives in place of all inferred bounds.
    pub bound: Option<Vec<WherePredicate>>,
}

/// A struct, or one variant.
pub struct Case<'i> {
    pub path: TokenStream,
    /// Those that templates can read.
    pub fields: Vec<Field<'i>>,
    pub body: Body,
    /// A key that holds its name, and that name. It comes first in the outermost map.
    pub tag: Option<(String, String)>,
    /// The key that the body lies under, if it has a map around it.
    pub under: Option<String>,
}

pub enum Body {
    Null,
    Text(String),
    /// The value of its one field.
    Field,
    List,
    Map,
    /// Only the type's own `Serialize` knows.
    Serialized,
}

pub struct Field<'i> {
    pub member: syn::Member,
    /// Its place among those that are declared.
    pub position: usize,
    pub ty: &'i syn::Type,
    /// A flattened one has none.
    pub key: Option<String>,
    pub source: Source,
    /// A function that says when it is left out.
    pub unless: Option<ExprPath>,
    pub bound: Option<Vec<WherePredicate>>,
}

/// Where a field's value comes from.
pub enum Source {
    Data,
    Display,
    Serialize,
    With(ExprPath),
}

impl Model<'_> {
    pub fn fields(&self) -> impl Iterator<Item = &Field<'_>> {
        self.cases.iter().flat_map(|case| &case.fields)
    }

    /// Whether the last of several fields with one key counts, as in serde_json. Otherwise a struct's own field does,
    /// and then the first flattened one.
    pub fn last_wins(&self) -> bool {
        let by_serde = |field: &Field<'_>| matches!(field.source, Source::Serialize | Source::With(_));
        self.is_serde || self.fields().any(|field| field.key.is_none() && by_serde(field))
    }
}

pub fn model(input: &DeriveInput) -> Result<Model<'_>> {
    let (place, allowed): (_, &[_]) = match &input.data {
        syn::Data::Struct(syn::DataStruct { fields: Fields::Named(_), .. }) => {
            ("a struct", &["rename_all", "methods", "serde"])
        }
        syn::Data::Struct(_) => ("a struct with no named fields", &["serde"]),
        syn::Data::Enum(_) => ("an enum", &["rename_all", "serde"]),
        syn::Data::Union(data) => return Err(Error::new_spanned(data.union_token, "a template cannot read a union")),
    };
    let options = Options::parse(&input.attrs, place, allowed)?;
    if options.serde && options.rename_all.is_some() {
        return Err(Error::new_spanned(&input.ident, "with `serde`, the names come from `#[serde(rename_all)]`"));
    }
    let serde = Serde::parse(&input.attrs, options.serde)?;
    let recase = options.rename_all.or(serde.rename_all.map(|rule| rule.field));
    let cases = match &input.data {
        _ if serde.into => vec![Case::new(quote!(), Vec::new(), Body::Serialized)],
        syn::Data::Enum(data) => variants(data, &options, &serde)?,
        syn::Data::Struct(data) => vec![of_struct(&input.ident, &data.fields, recase, options.serde, &serde)?],
        syn::Data::Union(_) => Vec::new(),
    };
    let methods: Vec<_> = options.methods.into_iter().map(|name| (key(&name, None, recase), name)).collect();
    for (key, method) in &methods {
        if !matches!(cases[0].body, Body::Map) {
            return Err(Error::new_spanned(method, "only a struct that reads as a map can have methods"));
        }
        if cases[0].fields.iter().any(|field| field.key.as_ref() == Some(key)) {
            return Err(Error::new_spanned(method, format!("a field and a method have the key `{key}`")));
        }
    }
    Ok(Model { cases, methods, is_serde: options.serde, bound: serde.bound })
}

impl<'i> Case<'i> {
    fn new(path: TokenStream, fields: Vec<Field<'i>>, body: Body) -> Self {
        Self { path, fields, body, tag: None, under: None }
    }
}

fn key(name: &Ident, given: Option<String>, recase: Option<Recase>) -> String {
    given.unwrap_or_else(|| recase.unwrap_or(str::to_owned)(&name.unraw().to_string()))
}

fn of_struct<'i>(
    name: &Ident,
    shape: &'i Fields,
    recase: Option<Recase>,
    is_serde: bool,
    serde: &Serde,
) -> Result<Case<'i>> {
    let is_newtype = matches!(shape, Fields::Unnamed(_)) && shape.len() == 1;
    // Serde writes a newtype struct's field even if that is marked as skipped.
    let mut fields = fields(shape, recase, is_serde, !is_serde || !is_newtype)?;
    if serde.transparent {
        fields.retain(|field| !is_phantom(field.ty));
    }
    let body = match shape {
        _ if (is_newtype || serde.transparent) && fields.len() == 1 => Body::Field,
        _ if serde.transparent => Body::Null,
        Fields::Unit => Body::Null,
        Fields::Unnamed(_) => Body::List,
        Fields::Named(_) => Body::Map,
    };
    let tag = serde.tag.clone().map(|tag| (tag, key(name, serde.rename.clone(), None)));
    Ok(Case { tag, ..Case::new(quote!(Self), fields, body) })
}

fn variants<'i>(data: &'i syn::DataEnum, outer: &Options, outer_serde: &Serde) -> Result<Vec<Case<'i>>> {
    let (mut cases, mut names) = (Vec::new(), HashSet::new());
    let allowed: &[_] = if outer.serde { &["rename"] } else { &["rename", "rename_all"] };
    for variant in &data.variants {
        let (own, serde) =
            (Options::parse(&variant.attrs, "a variant", allowed)?, Serde::parse(&variant.attrs, outer.serde)?);
        let ident = &variant.ident;
        let recase = outer.rename_all.or(outer_serde.rename_all.map(|rule| rule.variant));
        let name = key(ident, own.rename.or(serde.rename), recase);
        if !names.insert(name.clone()) && !outer.serde {
            return Err(Error::new_spanned(ident, format!("two variants have the name `{name}`")));
        }
        // A skipped variant is an error to serialize, and so it is to read.
        if serde.skip || serde.with.is_some() {
            cases.push(Case::new(quote!(Self::#ident), Vec::new(), Body::Serialized));
            continue;
        }
        let recase = own.rename_all.or(serde.rename_all.or(outer_serde.rename_all_fields).map(|rule| rule.field));
        let mut fields = fields(&variant.fields, recase, outer.serde, true)?;
        if let Some(bound) = &serde.bound {
            for field in &mut fields {
                field.bound.get_or_insert_default().extend(bound.clone());
            }
        }
        let body = match (&variant.fields, variant.fields.len(), fields.len()) {
            (Fields::Named(_), ..) => Body::Map,
            (Fields::Unit, ..) | (_, 1, 0) => Body::Null,
            (_, 1, _) => Body::Field,
            _ => Body::List,
        };
        let case = Case::new(quote!(Self::#ident), fields, body);
        cases.push(if serde.untagged || outer_serde.untagged { case } else { tagged(case, name, outer_serde, ident)? });
    }
    Ok(cases)
}

/// `case`, marked with its `name` in the way that its enum's attributes ask for.
fn tagged<'i>(mut case: Case<'i>, name: String, serde: &Serde, variant: &Ident) -> Result<Case<'i>> {
    case.tag = serde.tag.clone().map(|tag| (tag, name.clone()));
    match (&serde.tag, &serde.content, &case.body) {
        (None, _, Body::Null) => case.body = Body::Text(name),
        (None, ..) => case.under = Some(name),
        (_, _, Body::Null) | (_, None, Body::Map) => case.body = Body::Map,
        (_, Some(content), _) => case.under = Some(content.clone()),
        (_, None, Body::Field) => (case.body, case.fields[0].key, case.fields[0].unless) = (Body::Map, None, None),
        _ => return Err(Error::new_spanned(variant, "a tuple variant has no place for a tag: give `content` too")),
    }
    Ok(case)
}

/// The fields that templates can read. `#[serde(skip)]` counts only if serde `may_skip` here.
fn fields(shape: &Fields, recase: Option<Recase>, is_serde: bool, may_skip: bool) -> Result<Vec<Field<'_>>> {
    let (mut read, mut keys) = (Vec::new(), HashSet::new());
    for (position, (field, member)) in shape.iter().zip(shape.members()).enumerate() {
        let options = match field.ident {
            Some(_) => Options::parse(&field.attrs, "a field", &["rename", "skip", "flatten", "display", "serde"])?,
            None => Options::parse(&field.attrs, "an unnamed field", &["skip", "display", "serde"])?,
        };
        let by_serde = is_serde || options.serde;
        let serde = Serde::parse(&field.attrs, by_serde)?;
        if options.reading == Reading::Skip || serde.skip && may_skip {
            continue;
        }
        let key = match &field.ident {
            _ if options.reading == Reading::Flatten || serde.flatten => None,
            Some(name) => Some(key(name, options.rename.or(serde.rename), recase)),
            None => Some(position.to_string()),
        };
        if let Some(key) = key.as_ref().filter(|&key| !is_serde && !keys.insert(key.clone())) {
            return Err(Error::new_spanned(&field.ident, format!("two fields have the key `{key}`")));
        }
        let source = match serde.with {
            _ if options.reading == Reading::Display => Source::Display,
            Some(function) => Source::With(function),
            None if by_serde => Source::Serialize,
            None => Source::Data,
        };
        read.push(Field { member, position, ty: &field.ty, key, source, unless: serde.unless, bound: serde.bound });
    }
    Ok(read)
}
