//! `render_to` writes in bounded pieces, and reports every failure of its writer. A block pays only for itself.

use std::io::{self, BufWriter, Write};

use barbel::{Call, ErrorKind, Limit};
use serde_json::{Value as Json, json};

use crate::engine;

/// Keeps the size of each write.
struct Sizes(Vec<usize>);

impl Write for Sizes {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.push(bytes.len());
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn no_write_is_large_under_any_indentation_layout_or_block() {
    let mut engine = engine(&[
        ("rows.hbs", "{{#each rows}}\n{{@root.line}}\n{{/each}}\n"),
        ("lines.mustache", "{{#rows}}\n{{line}}\n{{/rows}}\n"),
        ("frame.hbs", "<main>\n  {{> @partial-block}}\n</main>\n"),
        ("base.mustache", "<main>\n  {{$body}}\n  {{/body}}\n</main>\n"),
    ]);
    engine.add_helper("once", |call: &mut Call| call.body());
    let data = json!({"rows": vec![1; 2000], "line": "a<b\n".repeat(250), "name": "rows"});
    for (file, source) in [
        ("t.hbs", "  {{> rows}}\n"),
        ("t.hbs", "  {{> (lookup this 'name')}}\n"),
        ("t.hbs", "  {{> lines}}\n"),
        ("t.hbs", "{{#> frame}}\n  {{> rows}}\n{{/frame}}\n"),
        ("t.hbs", "{{#if rows}}{{#with this}}{{#once}}\n  {{> rows}}\n{{/once}}{{/with}}{{/if}}"),
        ("t.mustache", "  {{> rows}}\n"),
        ("t.mustache", "{{<base}}\n{{$body}}\n  {{> lines}}\n{{/body}}\n{{/base}}\n"),
        ("t.stache", "{{#switch(1)}}{{#case(1)}}{{rows(this)}}{{>rows}}{{/case}}{{/switch}}"),
        ("t.tz", "{{>rows}}"),
    ] {
        let (page, mut sizes) = (engine.compile(file, source).unwrap(), Sizes(Vec::new()));
        page.render_to(&data, &mut sizes).unwrap();
        assert_eq!(sizes.0.iter().sum::<usize>(), page.render(&data).unwrap().len());
        assert!(sizes.0.len() > 10 && sizes.0.iter().all(|&size| size <= 128 << 10), "{source}");
    }
}

#[test]
fn the_error_of_a_buffered_writer_is_not_lost() {
    let page = engine(&[("page.mustache", "some text")]).template("page").unwrap();
    let error = page.render_to((), BufWriter::new(&mut [0; 4][..])).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Io);
}

#[test]
fn one_block_of_a_page_does_not_pay_for_the_loops_around_it() {
    let mut engine = engine(&[("page.mustache", "{{#rows}}<p>{{name}}</p>{{/rows}}{{$count}}{{total}}{{/count}}")]);
    engine.set_limit(Limit::Steps, 20);
    let data: Json = json!({"rows": vec![json!({"name": "a"}); 1000], "total": 7});
    let page = engine.template("page").unwrap();
    assert_eq!(page.prepare().block("count").render(&data).unwrap(), "7");
    assert_eq!(page.render(&data).unwrap_err().kind(), ErrorKind::Limit(Limit::Steps));
}
