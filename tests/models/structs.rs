//! Each attribute of a struct.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet, HashMap, VecDeque};
use std::marker::PhantomData;
use std::sync::Arc;

use barbel::Data;
use serde::Serialize;
use serde_json::{Value as Json, json};

use crate::{Foreign, as_debug, assert_shaped, for_seeds, models, render};

#[test]
fn names_follow_serdes_own_rules() {
    macro_rules! rules {
        ($($rule:literal)+) => {$({
            models! {
                #[serde(rename_all = $rule)]
                #[allow(non_snake_case)]
                #[derive(Default)]
                struct Fields { plain_name: u8, _leading: u8, two__gaps: u8, line_2a: u8, mixedCase_URL: u8, r#type: u8, zoë_été: u8 }

                #[serde(rename_all = $rule)]
                #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
                enum Variants { PlainName, HTTPError, V2Beta, snake_name, ZoëÉté }
            }
            assert_shaped(Fields::default());
            assert_shaped([Variants::PlainName, Variants::HTTPError, Variants::V2Beta, Variants::snake_name, Variants::ZoëÉté]);
        })+};
    }
    rules!("lowercase" "UPPERCASE" "PascalCase" "camelCase" "snake_case" "SCREAMING_SNAKE_CASE" "kebab-case" "SCREAMING-KEBAB-CASE");
}

mod reversed {
    pub fn serialize<S: serde::Serializer>(list: &[u8], serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(list.iter().rev())
    }
}

/// Nothing can read this.
#[derive(Clone)]
struct Opaque;

#[test]
fn fields_are_renamed_skipped_and_converted() {
    models! {
        #[serde(rename_all(serialize = "camelCase", deserialize = "UPPERCASE"), deny_unknown_fields, tag = "kind", rename = "acc")]
        struct Account {
            #[serde(rename = "who", alias = "name", default)]
            user_name: String,
            #[serde(rename(deserialize = "in"), skip_deserializing)]
            only_in: i64,
            #[serde(rename(serialize = "out", deserialize = "in2"), default = "unused")]
            both_ways: f64,
            #[serde(skip)]
            secret: Opaque,
            #[serde(skip_serializing, rename = "secret")]
            token: String,
            #[serde(skip_serializing_if = "Option::is_none")]
            maybe: Option<u8>,
            #[serde(with = "reversed", skip_serializing_if = "<[_]>::is_empty")]
            key: Vec<u8>,
            #[serde(serialize_with = "as_debug")]
            visit: bool,
            #[serde(rename = "who", skip_serializing_if = "std::ops::Not::not")]
            again: bool,
        }
    }
    for_seeds(|seed| {
        assert_shaped(Account {
            user_name: seed.text,
            only_in: seed.integer,
            both_ways: seed.float,
            secret: Opaque,
            token: "hidden".into(),
            maybe: seed.maybe,
            key: seed.list,
            visit: seed.flag,
            again: seed.flag,
        });
    });
}

#[test]
fn structs_without_named_fields_and_wrappers() {
    models! {
        struct Unit;
        struct Empty {}
        struct NoItems();
        struct Newtype(f64);
        struct NeverSkipped(#[serde(skip)] i64);
        struct Converted(#[serde(serialize_with = "as_debug")] String);
        struct Tuple(#[serde(skip_serializing_if = "Option::is_none")] Option<u8>, #[serde(skip)] Opaque, bool, Newtype);
        #[serde(transparent)]
        struct Id<T> { marker: PhantomData<T>, #[serde(skip)] cache: u8, value: i64 }
        #[serde(transparent)]
        struct Backwards(#[serde(skip)] Opaque, #[serde(with = "reversed")] Vec<u8>);
        #[serde(into = "String")]
        struct Masked { secret: String, other: Opaque }
    }
    impl From<Masked> for String {
        fn from(masked: Masked) -> Self {
            "*".repeat(masked.secret.len())
        }
    }
    assert_shaped((Unit, Empty {}, NoItems()));
    for_seeds(|seed| {
        assert_shaped((NeverSkipped(seed.integer), Converted(seed.text.clone()), Backwards(Opaque, seed.list)));
        assert_shaped(Tuple(seed.maybe, Opaque, seed.flag, Newtype(seed.float)));
        assert_shaped(Id::<Opaque> { marker: PhantomData, cache: 0, value: seed.integer });
        assert_shaped(Masked { secret: seed.text, other: Opaque });
    });
}

#[test]
fn containers_hold_shaped_values() {
    models! {
        struct Tree { weight: f64, children: Vec<Tree> }
        #[allow(clippy::type_complexity)]
        struct All<'a> {
            pointers: (Cow<'a, str>, &'a [f64], Box<str>, Arc<Tree>, &'a Option<f64>, char),
            lists: ([f64; 1], VecDeque<String>, Box<[u8]>, BTreeSet<u8>, Vec<Vec<f64>>),
            maps: (HashMap<&'a str, f64>, BTreeMap<i64, Tree>, BTreeMap<bool, ()>, BTreeMap<char, Json>),
            small: (f32, u128, i128, u64, std::num::NonZeroU8, Result<u8, String>, std::ops::Range<u8>),
        }
    }
    for_seeds(|seed| {
        let tree = Tree { weight: 1.5, children: vec![Tree { weight: seed.float, children: vec![] }] };
        let (floats, float) = ([seed.float], Some(seed.float));
        assert_shaped(All {
            pointers: (Cow::from(&seed.text), &floats, seed.text.as_str().into(), Arc::new(tree.clone()), &float, 'é'),
            lists: (
                floats,
                [seed.text.clone()].into(),
                seed.list.clone().into(),
                seed.list.iter().copied().collect(),
                vec![floats.into()],
            ),
            maps: (
                [("k", seed.float)].into(),
                [(seed.integer, tree)].into(),
                [(seed.flag, ())].into(),
                [('c', json!([1]))].into(),
            ),
            small: (
                seed.float as f32 * 0.0 + 0.5,
                7,
                seed.integer.into(),
                u64::MAX,
                std::num::NonZeroU8::MIN,
                seed.maybe.ok_or(seed.text.clone()),
                1..2,
            ),
        });
    });
}

#[test]
fn generics_ask_no_more_than_serde_does() {
    trait Kind: Clone {
        type Id: Clone;
    }
    impl Kind for Opaque {
        type Id = u8;
    }
    models! {
        struct Page<'a, T, K: Kind, D: std::fmt::Debug, S, const N: usize> {
            items: Vec<T>,
            borrowed: &'a [T],
            #[serde(bound = "K::Id: Serialize")] id: K::Id,
            #[serde(serialize_with = "as_debug")] debugged: D,
            #[serde(skip)] skipped: S,
        }
        struct Chain<T> { item: T, next: Option<Box<Chain<T>>> }
        struct Keyed<K: Kind, P> { id: K::Id, marker: PhantomData<fn() -> Vec<P>> }
        #[serde(bound(serialize = "K::Id: Serialize"))]
        struct Ids<K: Kind> { all: Vec<K::Id>, first: Keyed<K, Opaque> }
    }
    let items = vec![Foreign { b: "b".into(), id: 0.5 }];
    assert_shaped(Page::<_, Opaque, _, _, 1> {
        items: items.clone(),
        borrowed: &items,
        id: 1,
        debugged: 'd',
        skipped: Opaque,
    });
    assert_shaped(Ids::<Opaque> { all: vec![1], first: Keyed { id: 2, marker: PhantomData } });
    assert_shaped(Chain { item: 1, next: Some(Box::new(Chain { item: 2, next: None })) });
}

#[test]
fn the_derives_own_attributes_still_apply() {
    #[derive(Serialize, Data)]
    #[data(serde, methods(is_near))]
    #[serde(rename_all = "camelCase")]
    struct Place {
        #[data(skip)]
        secret: u8,
        #[data(rename = "far", display)]
        distance: f64,
        #[serde(flatten)]
        foreign: Foreign,
    }
    impl Place {
        fn is_near(&self) -> bool {
            self.distance < 5.0
        }
    }
    let place = Place { secret: 1, distance: 2.5, foreign: Foreign { b: "b".into(), id: 1.5 } };
    assert_eq!(render("t.txt.hbs", "{{json this}} {{isNear}}", place), r#"{"far":"2.5","b":"b","id":1.5} true"#);
}

#[test]
fn without_the_attribute_serdes_are_not_read() {
    #[derive(Serialize, Data)]
    #[serde(rename_all = "camelCase")]
    struct Member {
        user_name: u8,
        #[serde(skip)]
        secret: u8,
    }
    assert_eq!(
        render("t.txt.hbs", "{{json this}}", Member { user_name: 1, secret: 2 }),
        r#"{"user_name":1,"secret":2}"#
    );

    // Inside a type that has it, they are.
    #[derive(Serialize, Data)]
    #[data(serde)]
    struct Team(Member, Vec<Member>, Option<Member>);
    let member = || Member { user_name: 1, secret: 2 };
    assert_shaped(Team(member(), vec![member()], Some(member())));
}
