//! The shop's routes and its data.

use std::sync::Arc;

use axum::Router;
use axum::extract::{Query, State};
use axum::routing::get;
use barbel::{Data, Engine, Escape, LiveEngine, Options};
use barbel_axum::{Failure, Page};

#[derive(Data)]
struct Product {
    name: &'static str,
    description: &'static str,
    price: f64,
    stock: u32,
    /// The hue of its card, in degrees.
    hue: u16,
}

const PRODUCTS: [Product; 6] = [
    Product { name: "Ash oar", description: "Shaped from one plank, and oiled.", price: 148.0, stock: 4, hue: 30 },
    Product { name: "Landing net", description: "Knotless mesh on a steamed frame.", price: 62.5, stock: 12, hue: 170 },
    Product {
        name: "Storm lantern",
        description: "Brass & glass. It burns all night.",
        price: 39.9,
        stock: 0,
        hue: 48,
    },
    Product {
        name: "River chart",
        description: "The whole estuary, on waxed cloth.",
        price: 18.0,
        stock: 31,
        hue: 205,
    },
    Product {
        name: "Wool gansey",
        description: "Knitted close to keep the wind out.",
        price: 210.0,
        stock: 2,
        hue: 235,
    },
    Product { name: "Clinker dinghy", description: "Twelve feet of larch on oak.", price: 5400.0, stock: 1, hue: 8 },
];

#[derive(serde::Deserialize)]
struct Search {
    #[serde(default)]
    q: String,
}

#[derive(Data)]
struct Catalogue<'a> {
    query: &'a str,
    products: Vec<&'static Product>,
}

impl Search {
    fn results(&self) -> Catalogue<'_> {
        let wanted = self.q.trim().to_lowercase();
        let matches = |product: &&Product| {
            [product.name, product.description].iter().any(|text| text.to_lowercase().contains(&wanted))
        };
        Catalogue { query: &self.q, products: PRODUCTS.iter().filter(matches).collect() }
    }
}

type Templates = State<Arc<LiveEngine>>;

async fn page(State(templates): Templates, Query(search): Query<Search>) -> Result<Page, Failure> {
    Page::render(&templates.template("catalogue")?, search.results())
}

/// Only the results, which the page fetches as the visitor types.
async fn results(State(templates): Templates, Query(search): Query<Search>) -> Result<Page, Failure> {
    Page::render_block(&templates.template("catalogue")?, "results", search.results())
}

async fn style(State(templates): Templates) -> Result<Page, Failure> {
    Page::render(&templates.template("shop.css")?, ())
}

pub fn router() -> barbel::Result<Router> {
    let mut engine = Engine::with_options(Options::new().escape(Escape::Contextual));
    engine.set_strict(true);
    engine.add_global("shop", "Tide & Timber");
    engine.add_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/shop/templates"))?;
    let templates = Arc::new(LiveEngine::watch(engine, |error| tracing::error!("{error}")));
    Ok(Router::new()
        .route("/", get(page))
        .route("/results", get(results))
        .route("/shop.css", get(style))
        .with_state(templates))
}
