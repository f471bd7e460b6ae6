//! Serves `storefront` in four ways, on one thread and a free port of 127.0.0.1, and prints its address.

use std::time::Duration;

use axum::response::Html;
use axum::routing::get;
use barbel::{Engine, LiveEngine};
use barbel_axum::Page;
use barbel_benches::workload::Workload;

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let storefront: &Workload = Box::leak(Box::new(Workload::load("storefront")));
    let (fixed, data): (&str, _) = (storefront.read("expected.html").leak(), &storefront.data);

    let peer = Box::leak(Box::new(handlebars::Handlebars::new()));
    for name in ["main", "header", "product"] {
        peer.register_template_string(name, storefront.read(&format!("handlebars/{name}.hbs")))?;
    }
    let (peer, context) = (&*peer, &*Box::leak(Box::new(handlebars::Context::wraps(data)?)));

    let mut engine = Engine::new();
    engine.add_dir(&storefront.folder)?;
    let (bundle, page) = (engine.to_bundle(), &*Box::leak(Box::new(engine.template("main")?)));
    let live = &*Box::leak(Box::new(LiveEngine::new(engine)));
    std::thread::spawn(move || {
        loop {
            let mut engine = Engine::new();
            engine.add_bundle(&bundle).unwrap();
            live.swap(engine);
            std::thread::sleep(Duration::from_millis(20));
        }
    });

    let app = axum::Router::new()
        .route("/fixed", get(async move || Html(fixed)))
        .route("/barbel", get(async move || Page::render(page, data)))
        .route("/swapping", get(async move || Page::render(&live.template("main")?, data)))
        .route("/handlebars", get(async move || Html(peer.render_with_context("main", context).unwrap())));
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await?;
    println!("http://{}", listener.local_addr()?);
    Ok(axum::serve(listener, app).await?)
}
