//! A workload is a folder of templates and their data. This module renders one with Barbel.

use std::path::{Path, PathBuf};

use barbel::{Engine, Serde, Template};
use serde_json::Value as Json;

pub use crate::data::EVERYDAY;
use crate::{Job, with_model};

/// The workloads that have typed data, and that every peer renders.
pub const MAIN: [&str; 4] = ["big-table", "fortunes", "storefront", "teams"];
/// Pages of other shapes, which keep the tuning general.
pub const FURTHER: [&str; 7] = ["comments", "layout", "wide-maps", "mixed-rows", "floats", "long-text", "helpers"];
/// The page at the top of the folder on each sort of data, then its translations on JSON.
pub const ROUTES: [&str; 6] = ["json", "derived", "serde", "handlebars", "stache", "templatize"];

pub fn shout(text: &str) -> String {
    text.to_uppercase()
}

pub fn money(cents: i64) -> String {
    format!("{}.{:02}", cents / 100, cents % 100)
}

pub fn double(number: i64) -> i64 {
    number * 2
}

pub struct Workload {
    pub name: String,
    pub folder: PathBuf,
    pub data: Json,
}

impl Workload {
    pub fn load(name: &str) -> Self {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("workloads").join(name);
        let data = match std::fs::read(folder.join("data.json")) {
            Ok(text) => serde_json::from_slice(&text).unwrap(),
            Err(_) => crate::data::generate(name),
        };
        Self { name: name.to_owned(), folder, data }
    }

    pub fn read(&self, file: &str) -> String {
        std::fs::read_to_string(self.folder.join(file)).unwrap()
    }

    pub fn typed<T: serde::de::DeserializeOwned>(&self) -> T {
        T::deserialize(&self.data).unwrap()
    }

    /// The Mustache page as one source, with its partials pasted in.
    pub fn pasted(&self) -> String {
        let paste = |line: &str| match line.strip_prefix("{{>").and_then(|rest| rest.strip_suffix("}}\n")) {
            Some(partial) => self.read(&format!("{partial}.mustache")),
            None => line.to_owned(),
        };
        self.read("main.mustache").split_inclusive('\n').map(paste).collect()
    }

    pub fn is_everyday(&self) -> bool {
        EVERYDAY.contains(&self.name.as_str())
    }

    /// An engine with the templates of `subfolder`, if this workload has it.
    pub fn engine(&self, subfolder: &str) -> Option<Engine> {
        let mut engine = Engine::new();
        engine.add_helper("shout", shout);
        engine.add_helper("money", money);
        engine.add_helper("double", double);
        engine.add_dir(Some(self.folder.join(subfolder)).filter(|folder| folder.is_dir())?).unwrap();
        Some(engine)
    }

    /// The page in `subfolder`: `main`, or `main.txt` if it is not HTML.
    pub fn template(&self, subfolder: &str) -> Option<Template> {
        let engine = self.engine(subfolder)?;
        Some(engine.template("main").or_else(|_| engine.template("main.txt")).unwrap())
    }

    /// Barbel by one of the [`ROUTES`], if this workload has it.
    pub fn barbel(&self, route: &str) -> Option<Job> {
        let page = self.template(if ROUTES[..3].contains(&route) { "" } else { route })?;
        match route {
            "derived" => with_model!(self.name.as_str(), Page => {
                let data: Page = self.typed();
                Box::new(move || page.render(&data).unwrap()) as Job
            }),
            "serde" => with_model!(self.name.as_str(), Page => {
                let data: Page = self.typed();
                Box::new(move || page.render(Serde(&data)).unwrap()) as Job
            }),
            _ => {
                let data = self.data.clone();
                Some(Box::new(move || page.render(&data).unwrap()))
            }
        }
    }

    /// Panics unless `job` renders the page. Engines spell entities differently. They also differ over blank lines,
    /// but the twins of an everyday page may not.
    pub fn check(&self, engine: &str, job: &Job) {
        const SPELLINGS: [(&str, &str); 11] = [
            ("&#x27;", "&#39;"),
            ("&#039;", "&#39;"),
            ("&#34;", "&quot;"),
            ("&#38;", "&amp;"),
            ("&#60;", "&lt;"),
            ("&#62;", "&gt;"),
            ("&#x2f;", "/"),
            ("&#x2F;", "/"),
            ("&#x3D;", "="),
            ("&#x60;", "`"),
            // Ramhorns leaves apostrophes as they are.
            ("&#39;", "'"),
        ];
        let plain = |page: &str| {
            let page =
                page.split('\n').filter(|line| self.is_everyday() || !line.is_empty()).collect::<Vec<_>>().join("\n");
            SPELLINGS.iter().fold(page, |page, (from, to)| page.replace(from, to))
        };
        let stored = std::fs::read_to_string(self.folder.join("expected.html"));
        let (expected, page) = (plain(&stored.unwrap_or_else(|_| self.barbel("json").unwrap()())), plain(&job()));
        let difference = expected.lines().zip(page.lines()).find(|(expected, line)| expected != line);
        assert!(expected == page, "{engine} renders {} wrongly: {difference:#?}", self.name);
    }
}
