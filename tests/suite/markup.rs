//! The tokenizer, against `html5ever`.

use barbel_html::{Parser, Tree};
use barbel_tests::markup::*;
use proptest::collection::vec;
use proptest::prelude::*;

proptest! {
    #![proptest_config(ProptestConfig { cases: 4 * crate::properties::seeded().cases, ..crate::properties::seeded() })]

    #[test]
    fn generated_markup_is_read_as_html5ever_reads_it(bytes in vec(any::<u8>(), 0..60)) {
        is_read_as_html5ever_reads_it(&soup(&bytes));
    }

    #[test]
    fn a_value_adds_nothing_to_generated_markup(bytes in vec(any::<u8>(), 0..60), cut: prop::sample::Index) {
        let page = soup(&bytes);
        a_value_adds_nothing(&page, cut.index(page.len() + 1));
    }
}

#[test]
fn the_hard_cases_are_read_as_html5ever_reads_them() {
    for page in [
        "<script src=a /><b></script><i>",
        "<script></scripts><b></script ><i>",
        "<!-- --!><b>",
        "<script><!--<script></script><b></script><i>",
        "<svg><title><b></b></title><style><g></g></style></svg><title><b></title>",
        "<table><td>a<td><p>b<tr><th>c</table><dl><dt>d<dd>e</dl><p>f<div>",
        "<math><mi><style><b></style></mi><annotation-xml encoding=text/html><xmp><b></xmp>",
    ] {
        assert_eq!(Tree::parse(page).repairs, [0; 0], "{page}");
        is_read_as_html5ever_reads_it(page);
        (0..page.len()).for_each(|cut| a_value_adds_nothing(page, cut));
    }
}

#[test]
fn a_stray_end_tag_in_svg_does_not_mislead_the_escaper() {
    for page in ["<svg></span><title><a b>", "<i><svg></i><xmp><a b>", "<svg></b><![CDATA[ > <a b=']]><i c '>"] {
        (0..page.len()).for_each(|cut| a_value_adds_nothing(page, cut));
    }
}

#[test]
fn elements_and_attributes_are_ranges_of_the_page() {
    let page = "<table ID = 'a b' c d=e><tr><td>x<td>y</table><b><p></b>";
    let tree = Tree::parse(page);
    let found: Vec<_> = tree.elements[..5].iter().map(|it| (it.name, &page[it.content()])).collect();
    let rows = "<tr><td>x<td>y";
    assert_eq!(found, [("table", rows), ("tbody", rows), ("tr", "<td>x<td>y"), ("td", "x"), ("td", "y")]);
    assert_eq!(["id", "c", "d", "e"].map(|name| tree.attribute(0, name)), [Some("a b"), Some(""), Some("e"), None]);
    assert_eq!(tree.repairs, [page.len() - "</b>".len()]);
}

#[test]
fn deep_and_stray_tags_take_no_search() {
    for (open, stray) in [("<div>", "</p></li></x><li></li>"), ("<svg>", "</x>"), ("<b>", "</i></td><h1></h2>")] {
        let page = open.repeat(30_000) + &stray.repeat(30_000);
        let start = std::time::Instant::now();
        assert_eq!(Parser::new(&page).count(), page.matches('<').count());
        assert!(start.elapsed().as_secs() < 20, "{open}");
    }
}
