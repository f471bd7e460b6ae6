//! The data of the four main workloads, as Rust types.

macro_rules! pages {
    ($($name:ident { $($field:ident: $type:ty),+ })+) => {$(
        #[derive(barbel::Data, serde::Deserialize, serde::Serialize)]
        #[cfg_attr(feature = "peers", derive(ramhorns::Content))]
        pub struct $name {
            $(pub $field: $type),+
        }
    )+};
}

pages! {
    BigTable { rows: Vec<Row> }
    Row { cells: Vec<Cell> }

    Fortunes { fortunes: Vec<Fortune> }
    Fortune { id: u32, message: String }

    Teams { year: u16, teams: Vec<Team> }
    Team { name: String, score: u8, champion: bool }

    Storefront { shop: String, title: String, currency: String, user: User, menu: Vec<Link>, products: Vec<Product> }
    User { name: String, email: String }
    Link { label: String, url: String, current: bool }
    Product {
        id: u32, slug: String, name: String, description: String, price: String, on_sale: bool, in_stock: bool,
        stock: u32, tags: Vec<Tag>
    }
    Tag { label: String }
}

/// Ramhorns has no `{{.}}`, and reads this as `{{0}}`. To the other engines it is the number itself.
#[derive(barbel::Data, serde::Deserialize, serde::Serialize)]
#[cfg_attr(feature = "peers", derive(ramhorns::Content))]
pub struct Cell(pub u32);

/// Runs `$body` with `$page` as the type of the main workload `$name`. For any other workload it gives `None`.
#[macro_export]
macro_rules! with_model {
    ($name:expr, $page:ident => $body:expr) => {
        $crate::with_model!($name, $page => $body; "big-table" BigTable, "fortunes" Fortunes, "teams" Teams, "storefront" Storefront)
    };
    ($name:expr, $page:ident => $body:expr; $($known:literal $type:ident),+) => {
        match $name {
            $($known => {
                type $page = $crate::model::$type;
                Some($body)
            })+
            _ => None,
        }
    };
}
