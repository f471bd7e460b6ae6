//! Each tagging of an enum, on each sort of variant.

use std::collections::BTreeMap;

use crate::{Foreign, as_debug, assert_shaped, for_seeds, models, render};

models! {
    enum Colour { DarkRed, Mixed(u8) }
    struct Point { r#type: i64 }
    struct Nothing;
}

fn pair<S: serde::Serializer>(one: &u8, other: &bool, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map([(one, other)])
}

/// Checks an enum with these attributes. One that is tagged inside its variants can have no `more` of them.
macro_rules! check {
    ([$($attribute:tt)*] $seed:ident { $($more:tt)* } $($value:expr),*) => {{
        models! {
            #[serde(rename_all = "kebab-case", rename_all_fields = "camelCase", $($attribute)*)]
            enum Event<'a, T> {
                UnitOne,
                #[serde(rename = "other", alias = "x")]
                Renamed,
                Empty {},
                Named { user_name: &'a str, #[serde(skip_serializing_if = "Option::is_none")] maybe: Option<u8>, #[serde(skip)] secret: u8 },
                #[serde(rename_all = "UPPERCASE")]
                Shouted { user_name: f64, #[serde(serialize_with = "as_debug")] shown: bool },
                Open { a: u8, #[serde(flatten)] extra: BTreeMap<String, i8>, #[serde(flatten)] colour: Colour },
                Struct(Point),
                Map(BTreeMap<String, i8>),
                Generic(T),
                Enum(Colour),
                Blank(Nothing),
                Hidden(#[serde(skip)] u8),
                #[serde(serialize_with = "pair")]
                Custom { one: u8, other: bool },
                $($more)*
                #[serde(untagged)]
                Bare(Vec<u8>),
                #[serde(untagged)]
                BareFields { a: bool },
            }
            struct Holder<'a> { id: u8, #[serde(flatten)] event: Event<'a, Foreign> }
        }
        for_seeds(|$seed| {
            use Event::*;
            let colour = $seed.maybe.map_or(Colour::DarkRed, Colour::Mixed);
            let named = Named { user_name: &$seed.text, maybe: $seed.maybe, secret: 1 };
            assert_shaped(Holder { id: 1, event: named.clone() });
            assert_shaped(Holder { id: 1, event: UnitOne });
            assert_shaped(vec![
                UnitOne, Renamed, Empty {}, named, Shouted { user_name: $seed.float, shown: $seed.flag },
                Open { a: 1, extra: $seed.extra.clone(), colour: colour.clone() }, Struct(Point { r#type: $seed.integer }),
                Map($seed.extra.clone()), Generic(Foreign { b: $seed.text.clone(), id: $seed.float }), Enum(colour), Blank(Nothing),
                Hidden(1), Custom { one: 1, other: $seed.flag }, Bare($seed.list.clone()), BareFields { a: $seed.flag }, $($value),*
            ]);
        });
    }};
}

macro_rules! check_with_tuples {
    ($($attribute:tt)*) => {
        check!([$($attribute)*] seed {
            Scalar(f64),
            Converted(#[serde(serialize_with = "as_debug")] bool),
            NoItems(),
            Tuple(#[serde(skip_serializing_if = "Option::is_none")] Option<u8>, #[serde(skip)] u8, i64),
        } Event::Scalar(seed.float), Event::Converted(seed.flag), Event::NoItems(), Event::Tuple(seed.maybe, 1, seed.integer))
    };
}

#[test]
fn externally_tagged() {
    check_with_tuples!();
}

#[test]
fn internally_tagged() {
    check!([tag = "type"] seed {});
}

#[test]
fn adjacently_tagged() {
    check_with_tuples!(tag = "type", content = "c");
}

#[test]
fn untagged() {
    check_with_tuples!(untagged);
}

#[test]
fn an_enum_can_go_into_another_type() {
    models! {
        #[serde(into = "u8")]
        enum Level { Low, High }
        enum Never {}
    }
    impl From<Level> for u8 {
        fn from(level: Level) -> Self {
            level as u8
        }
    }
    assert_shaped(([Level::Low, Level::High], None::<Never>));
}

#[test]
fn a_skipped_variant_is_an_error_as_it_is_for_serde() {
    models! { enum Key { Public, #[serde(skip)] Private(String) } }
    let expected = "error: the data cannot be serialized: the enum variant Key::Private cannot be serialized";
    assert_eq!(render("t", "{{0}}{{1.Private}}", [Key::Public, Key::Private("secret".into())]), expected);
}

#[test]
fn mustache_branches_on_a_variant_by_every_route() {
    models! { struct Boat { colour: Colour, #[serde(rename = "DarkRed")] decoy: bool } }
    let source = "{{#.}}{{#variant(colour)}}{{#.DarkRed}}{{colour}}{{/}}{{#.Mixed}}mix {{.}}{{/}};{{/}}{{/}}";
    let boats = [Colour::DarkRed, Colour::Mixed(3)].map(|colour| Boat { colour, decoy: true });
    for data in [&boats as &dyn barbel::Data, &barbel::Serde(&boats), &serde_json::json!(boats)] {
        assert_eq!(render("t.mustache", source, data), "DarkRed;mix 3;");
    }
}
