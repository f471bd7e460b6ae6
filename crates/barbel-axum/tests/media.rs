//! A response's content type agrees with how its values are escaped.

use axum::response::IntoResponse;
use barbel::{Engine, Escape, Map, Options};
use barbel_axum::Page;

async fn parts(page: Page) -> (String, String) {
    let (head, body) = page.into_response().into_parts();
    let body = axum::body::to_bytes(body, usize::MAX).await.unwrap();
    let content_type = head.headers["content-type"].to_str().unwrap().split(';').next().unwrap();
    (content_type.to_owned(), String::from_utf8(body.into()).unwrap())
}

#[tokio::test]
async fn each_content_type_gets_an_escaper_that_suits_it() {
    let (script, xml) = (r"'\u003C,\n\u0001'", "'&lt;,\n\u{fffd}'");
    for options in [Options::new(), Options::new().escape(Escape::Contextual)] {
        for (file, content_type, body) in [
            ("a.hbs", "text/html", "'&lt;,\n\u{1}'"),
            ("a.js.hbs", "text/javascript", script),
            ("a.MJS.hbs", "text/javascript", script),
            ("a.css.hbs", "text/css", r"'\3C ,\A \1 '"),
            ("a.xml.hbs", "application/xml", xml),
            ("a.svg.hbs", "image/svg+xml", xml),
            ("a.rss.hbs", "application/rss+xml", xml),
            ("a.atom.hbs", "application/atom+xml", xml),
            ("a.ics.hbs", "text/calendar", r"'<\,\n'"),
            ("a.csv.hbs", "text/csv", "'\"<,\n\u{1}\"'"),
            ("a.txt.hbs", "text/plain", "'<,\n\u{1}'"),
        ] {
            let template = Engine::with_options(options.clone()).compile(file, "'{{v}}'").unwrap();
            let page = Page::render(&template, Map::new().with("v", "<,\n\u{1}")).unwrap();
            assert_eq!(parts(page).await, (content_type.to_owned(), body.to_owned()), "{file}");
        }
    }
}

#[tokio::test]
async fn a_body_that_was_escaped_for_another_language_is_sent_as_plain_text() {
    let template = Engine::new().compile("a.js.hbs", "f({{@v}})").unwrap();
    let body = template.prepare().variable("v", "g()").render(()).unwrap();
    assert_eq!(parts(Page::new(&template, body)).await.0, "text/plain");
    let page = Page::render_with(&template, (), |render| render.variable("v", "a")).unwrap();
    assert_eq!(parts(page).await, ("text/javascript".to_owned(), "f(\"a\")".to_owned()));
}
