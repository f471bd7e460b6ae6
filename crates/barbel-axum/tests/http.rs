//! The example shop and the responses, over real HTTP on the loopback interface.

#[path = "../examples/shop/app.rs"]
mod app;

use std::io::{Read, Seek, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::process::Command;

use axum::Router;
use axum::extract::{Path, State};
use barbel::Engine;
use barbel_axum::{Failure, Page};

const SEARCH: &str = "?q=%22%3E%3Cscript%3Edocument.body.remove()%3C/script%3E";
const SHOWN: &str = "<q>&quot;&gt;&lt;script&gt;document.body.remove()&lt;/script&gt;</q>";

/// Serves `app` on a free port until the tests end. Its log goes to the file that is returned.
fn serve(app: Router) -> (SocketAddr, std::fs::File) {
    let (listener, log) = (TcpListener::bind("127.0.0.1:0").unwrap(), tempfile::tempfile().unwrap());
    let (address, writer) = (listener.local_addr().unwrap(), log.try_clone().unwrap());
    listener.set_nonblocking(true).unwrap();
    std::thread::spawn(move || {
        let _logging = tracing::subscriber::set_default(tracing_subscriber::fmt().with_writer(writer).finish());
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
        runtime.block_on(async { axum::serve(tokio::net::TcpListener::from_std(listener)?, app).await })
    });
    (address, log)
}

/// The status, the content type and the body.
fn get(address: SocketAddr, path: &str) -> (u16, String, String) {
    let (mut stream, mut response) = (TcpStream::connect(address).unwrap(), String::new());
    write!(stream, "GET {path} HTTP/1.1\r\nHost: {address}\r\nConnection: close\r\n\r\n").unwrap();
    stream.read_to_string(&mut response).unwrap();
    let (head, body) = response.split_once("\r\n\r\n").unwrap();
    let content_type = head.lines().find_map(|line| line.strip_prefix("content-type: ")).unwrap();
    (head[9..12].parse().unwrap(), content_type.to_owned(), body.to_owned())
}

#[test]
fn the_shop_serves_its_page_a_fragment_of_it_and_the_search_escaped() {
    let (shop, _) = serve(app::router().unwrap());
    let (status, content_type, page) = get(shop, "/?q=oar");
    assert_eq!((status, content_type.as_str()), (200, "text/html; charset=utf-8"));
    assert!(page.starts_with("<!DOCTYPE html>") && page.contains("$148.00") && !page.contains("Landing net"));
    let fragment = get(shop, "/results?q=oar").2;
    assert!(fragment.trim_start().starts_with("<h1>Results") && page.contains(&fragment), "{fragment}");
    assert!(get(shop, &format!("/{SEARCH}")).2.contains(SHOWN));
    assert_eq!(get(shop, "/shop.css").1, "text/css; charset=utf-8");
}

fn serve_by_name(files: &[(&str, &str)]) -> (SocketAddr, std::fs::File) {
    async fn by_name(State(engine): State<Engine>, Path(name): Path<String>) -> Result<Page, Failure> {
        Page::render(&engine.template(&name)?, "<")
    }
    let mut engine = Engine::new();
    files.iter().for_each(|(file, source)| engine.add_template(file, source).unwrap());
    serve(Router::new().route("/{name}", axum::routing::get(by_name)).with_state(engine))
}

#[test]
fn the_content_type_follows_the_inner_extension() {
    let (server, _) = serve_by_name(&[("a.json.hbs", "\"{{.}}\""), ("a.sh.hbs", "{{.}}"), ("a.xml.hbs", "{{.}}")]);
    let expected =
        [("application/json", "\"\\u003c\""), ("text/plain; charset=utf-8", "'<'"), ("application/xml", "&lt;")];
    let responses = ["/a.json", "/a.sh", "/a.xml"].map(|path| get(server, path));
    assert_eq!(responses, expected.map(|(content_type, body)| (200, content_type.to_owned(), body.to_owned())));
}

#[test]
fn a_failure_is_a_logged_500_that_shows_no_source() {
    let (server, mut log) = serve_by_name(&[("broken.hbs", "start {{secret_helper 1}}")]);
    for path in ["/broken", "/absent"] {
        assert_eq!(get(server, path), (500, "text/plain; charset=utf-8".into(), "Internal Server Error".into()));
    }
    let logged = log.rewind().and_then(|()| std::io::read_to_string(log)).unwrap();
    assert!(logged.contains("broken.hbs:1:7") && logged.contains("no template `absent`"), "{logged}");
}

#[test]
#[ignore = "needs `chromium` on the PATH, or its path in CHROMIUM"]
fn a_browser_shows_a_search_for_a_script_as_text() {
    let ((shop, _), profile) = (serve(app::router().unwrap()), tempfile::tempdir().unwrap());
    let is_root = Command::new("id").arg("-u").output().is_ok_and(|id| id.stdout.trim_ascii() == b"0");
    let browser = Command::new(std::env::var_os("CHROMIUM").unwrap_or("chromium".into()))
        .args(["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync", "--dump-dom"])
        .args(["--disable-background-networking", "--disable-component-update"])
        .args(is_root.then_some("--no-sandbox"))
        .arg(format!("--user-data-dir={}", profile.path().display()))
        .arg(format!("http://{shop}/{SEARCH}"))
        .output()
        .unwrap();
    // Had the script run, the document would have no body.
    let document = String::from_utf8_lossy(&browser.stdout);
    assert!(
        document.contains(&SHOWN.replace("&quot;", "\"")),
        "{document}{}",
        String::from_utf8_lossy(&browser.stderr)
    );
}
