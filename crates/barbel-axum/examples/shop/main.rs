//! A small shop: `cargo run -p barbel-axum --example shop [PORT]`. Edit its templates, and reload the page.

mod app;

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    tracing_subscriber::fmt().init();
    let port = std::env::args().nth(1).map_or(Ok(3000), |port| port.parse())?;
    let listener = tokio::net::TcpListener::bind(("127.0.0.1", port)).await?;
    let app = app::router()?;
    println!("The shop is at http://{}/", listener.local_addr()?);
    Ok(axum::serve(listener, app).await?)
}
