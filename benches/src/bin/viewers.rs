//! Measures a live view over loopback. The server has one thread, and all the viewers share another.
//!
//! A row changes whenever every viewer has had the previous patch, so the rate is one that all of them keep up with.

use std::net::SocketAddr;
use std::time::{Duration, Instant};

use axum::extract::State;
use axum::routing::get;
use barbel::{Map, Property};
use barbel_axum::{LiveView, Viewer};
use barbel_benches::counting::{Counting, held};
use barbel_benches::orders::{orders, template};
use barbel_benches::timing::{print_table, row};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};

#[global_allocator]
static ALLOCATOR: Counting = Counting;

const ROWS: usize = 1000;
const DURATION: Duration = Duration::from_secs(3);

fn serve(view: LiveView) -> SocketAddr {
    let app = axum::Router::new()
        .route("/", get(async |State(view): State<LiveView>| view.page("/events")))
        .route("/events", get(async |State(view): State<LiveView>, viewer: Viewer| view.events(viewer)))
        .route("/held", get(async || format!("held={}!", held())))
        .with_state(view);
    let (sender, receiver) = std::sync::mpsc::channel();
    std::thread::spawn(move || {
        tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(async {
            let listener = TcpListener::bind("127.0.0.1:0").await?;
            sender.send(listener.local_addr()?).unwrap();
            axum::serve(listener, app).await
        })
    });
    receiver.recv().unwrap()
}

async fn request(server: SocketAddr, path: &str) -> TcpStream {
    let mut stream = TcpStream::connect(server).await.unwrap();
    stream.write_all(format!("GET {path} HTTP/1.1\r\nHost: {server}\r\n\r\n").as_bytes()).await.unwrap();
    stream
}

/// Reads until `end` has come.
async fn read(stream: &mut TcpStream, end: &str) -> String {
    let mut bytes = Vec::with_capacity(1024);
    while !String::from_utf8_lossy(&bytes).contains(end) {
        assert!(stream.read_buf(&mut bytes).await.unwrap() > 0, "the stream has ended");
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

/// What lies between `start` and `end` in the response for `path`, which has `last` near its end.
async fn fetch(server: SocketAddr, path: &str, [start, end, last]: [&str; 3]) -> String {
    let response = read(&mut request(server, path).await, last).await;
    response.rsplit_once(start).and_then(|(_, rest)| rest.split_once(end)).unwrap().0.to_owned()
}

/// The bytes that the server's thread has on the heap.
async fn heap(server: SocketAddr) -> f64 {
    tokio::time::sleep(Duration::from_millis(200)).await;
    fetch(server, "/held", ["held=", "!", "!"]).await.parse().unwrap()
}

async fn measure(count: usize) -> Vec<String> {
    let rows = Property::new(orders(ROWS));
    let view = LiveView::new(template(), Map::new().with("orders", rows.clone()));
    view.set_pause(Duration::ZERO);
    let server = serve(view);
    let events = fetch(server, "/", [" src=\"", "\"", "</html>"]).await;
    let (alone, mut viewers) = (heap(server).await, Vec::new());
    for _ in 0..count {
        let mut viewer = request(server, &events).await;
        read(&mut viewer, "\n\n").await;
        viewers.push(viewer);
    }
    let each = |bytes: f64| format!("{:.1} KiB", (bytes - alone) / count as f64 / 1024.0);
    let connected = each(heap(server).await);

    let (start, mut patches) = (Instant::now(), 0);
    while start.elapsed() < DURATION {
        let total = 1_000_000 + patches;
        rows.update(|rows| rows[patches * 7 % ROWS]["total"] = total.into());
        for viewer in &mut viewers {
            read(viewer, &format!("<td>{total}</td>")).await;
        }
        patches += 1;
    }
    let rate = patches as f64 / start.elapsed().as_secs_f64();
    let busy = each(heap(server).await);
    drop(viewers);
    let cells =
        [format!("{rate:.0}"), format!("{:.0}", rate * count as f64), connected, busy, each(heap(server).await)];
    row(&count.to_string(), cells)
}

#[tokio::main(flavor = "current_thread")]
async fn main() {
    let head =
        ["patches a second", "deliveries a second", "heap for each viewer", "after the run", "once they have left"];
    print_table([row("viewers", head), measure(100).await, measure(1000).await]);
}
