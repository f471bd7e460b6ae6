//! The same data gives the same output by every route.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet, HashMap, VecDeque};
use std::rc::Rc;
use std::sync::Arc;

use barbel::{Data, Engine, Function, List, Map, Object, Safe, Serde, Template, Value};
use serde::Serialize;
use serde_json::json;

use crate::outcome;

/// Checks that `value` reads as it serializes, derived and through `Serde`. Templatize prints a map as JSON.
#[track_caller]
fn assert_reads_as_it_serializes(value: impl Data + Serialize) {
    let expected = serde_json::to_value(&value).unwrap();
    assert_eq!(value.value().to_json().unwrap(), expected);
    assert_eq!(Serde(&value).value().to_json().unwrap(), expected);
    let print = |data: &dyn Data| outcome(&Engine::new(), "t.tz", "{{.::raw}}", data);
    assert_eq!(print(&value), print(&Serde(&value)));
}

#[derive(Data, Serialize)]
#[data(rename_all = "camelCase")]
#[serde(rename_all = "camelCase")]
struct Order<'a, T> {
    order_id: u64,
    #[data(rename = "who")]
    #[serde(rename = "who")]
    customer: &'a str,
    r#type: Cow<'a, str>,
    #[data(skip)]
    #[serde(skip)]
    _secret: std::cell::Cell<u8>,
    #[data(flatten)]
    #[serde(flatten)]
    address: Address,
    lines: &'a [T],
}

#[derive(Data, Serialize)]
struct Address {
    city: Option<String>,
}

#[derive(Data, Serialize)]
#[data(rename_all = "snake_case")]
#[serde(rename_all = "snake_case")]
enum Status {
    NotPaid,
    Paid(f64),
    Split(u8, bool),
    Shipped { by: &'static str },
}

#[derive(Data, Serialize)]
struct Tree {
    label: Id,
    children: Vec<Tree>,
}

#[derive(Data, Serialize)]
struct Id(i32);

fn order(lines: &[Status]) -> Order<'_, Status> {
    let address = Address { city: Some("Leith".into()) };
    Order { order_id: u64::MAX, customer: "Ada", r#type: "gift".into(), _secret: 7.into(), address, lines }
}

const STATUSES: [Status; 4] =
    [Status::NotPaid, Status::Paid(2.5), Status::Split(1, true), Status::Shipped { by: "sea" }];

#[test]
fn derived_types_read_as_they_serialize() {
    assert_reads_as_it_serializes(order(&STATUSES));
    assert_reads_as_it_serializes(Tree { label: Id(1), children: vec![Tree { label: Id(-2), children: vec![] }] });
}

#[test]
fn a_template_reads_renamed_flattened_and_enum_fields_but_not_skipped_ones() {
    let source = "{{orderId}} {{who}} {{type}} {{city}} [{{_secret}}{{secret}}{{customer}}] \
                  {{lines.0}} {{#lines}}{{paid}}{{split.1}}{{#shipped}}{{by}}{{/shipped}};{{/lines}}";
    let (template, order) = (Template::compile(source).unwrap(), order(&STATUSES));
    let expected = "18446744073709551615 Ada gift Leith [] not_paid ;2.5;true;sea;";
    assert_eq!(template.render(&order).unwrap(), expected);
    assert_eq!(template.render(Serde(&order)).unwrap(), expected);
    assert_eq!(template.render(serde_json::to_value(&order).unwrap()).unwrap(), expected);
}

#[test]
fn standard_types_read_as_they_serialize() {
    assert_reads_as_it_serializes((true, -1i8, u64::MAX, i64::MIN, 'é', ()));
    assert_reads_as_it_serializes((Some(1.5), None::<u8>, [1, 2], VecDeque::from([3]), BTreeSet::from(["b", "a"])));
    assert_reads_as_it_serializes((Box::new("boxed"), HashMap::from([("k", 1)]), BTreeMap::from([(7, "seven")])));
    let pointers = (Rc::new(1), Arc::<str>::from("two"), indexmap::IndexMap::from([("z", 3)]), 0.1f32);
    assert_eq!(outcome(&Engine::new(), "t", "{{0}} {{1}} {{2.z}} {{3}}", pointers), "1 two 3 0.1");
}

#[test]
fn numbers_print_as_in_javascript_and_integers_stay_exact() {
    let numbers =
        json!([12.0, -0.0, 0.1, 1e21, 1e-7, 0.000001, -123.456, 1e15, 9007199254740993u64, i64::MIN, 1000, 999]);
    let expected =
        "12 0 0.1 1e+21 1e-7 0.000001 -123.456 1000000000000000 9007199254740993 -9223372036854775808 1000 999 ";
    assert_eq!(outcome(&Engine::new(), "t", "{{#.}}{{.}} {{/.}}", numbers), expected);
}

#[test]
fn safe_text_is_not_escaped_by_any_route() {
    #[derive(Data, Serialize)]
    struct Post {
        body: Safe<&'static str>,
        title: &'static str,
    }
    let post = Post { body: Safe("<p>"), title: "<p>" };
    for data in [&post as &dyn Data, &Serde(&post)] {
        assert_eq!(outcome(&Engine::new(), "t", "{{body}}{{title}}", data), "<p>&lt;p&gt;");
    }
}

#[test]
fn data_can_be_implemented_by_hand() {
    struct Squares(usize);
    impl List for Squares {
        fn count(&self) -> usize {
            self.0
        }
        fn item(&self, index: usize) -> Value<'_> {
            (index * index).into()
        }
    }
    impl Object for Squares {
        fn get(&self, key: &str) -> Value<'_> {
            if key == "squares" { Value::list(self) } else { Value::MISSING }
        }
        fn entries<'a>(&'a self, visit: &mut dyn FnMut(Value<'a>, Value<'a>)) {
            visit("squares".into(), Value::list(self));
        }
    }
    impl Data for Squares {
        fn value(&self) -> Value<'_> {
            Value::object(self)
        }
    }
    assert_eq!(
        outcome(&Engine::new(), "t.hbs", "{{#each this}}{{@key}}={{this}}{{/each}}", Squares(4)),
        "squares=0,1,4,9"
    );
}

#[test]
fn json_structs_and_functions_mix_in_one_map() {
    let data = Map::over(json!({"name": "Ada", "city": "hidden"}))
        .with("city", Address { city: Some("Leith".into()) })
        .with("bold", Function::new(|raw: &str| format!("<b>{raw}</b>")));
    assert_eq!(outcome(&Engine::new(), "t", "{{#bold}}{{name}}{{/bold}} {{city.city}}", data), "<b>Ada</b> Leith");
}

#[test]
fn the_workloads_give_their_expected_pages_by_every_route() {
    for name in ["big-table", "fortunes", "storefront", "teams"] {
        let (page, data, expected) = barbel_tests::workload(name);
        assert!(page.render(&data).unwrap() == expected && page.render(Serde(&data)).unwrap() == expected, "{name}");
        let mut bytes = Vec::new();
        page.render_to(&data, &mut bytes).unwrap();
        assert!(bytes == expected.as_bytes(), "{name}");
    }
}
