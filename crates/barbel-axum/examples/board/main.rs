//! A shared board: `cargo run -p barbel-axum --example board [PORT]`. Open it in two windows.

mod app;
mod turbo;

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    tracing_subscriber::fmt().init();
    let port = std::env::args().nth(1).map_or(Ok(3000), |port| port.parse())?;
    let app = app::router(turbo::script(env!("CARGO_MANIFEST_DIR"))?)?;
    let listener = tokio::net::TcpListener::bind(("127.0.0.1", port)).await?;
    println!("The board is at http://{}/", listener.local_addr()?);
    Ok(axum::serve(listener, app).await?)
}
