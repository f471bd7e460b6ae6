//! Each peer's way to render a workload, with its template compiled and its data already in its own value type.

mod filters;

use std::collections::BTreeMap;
use std::fmt::Write;

use serde::Serialize;

use crate::workload::{Workload, double, money, shout};
use crate::{Job, model, with_model};

/// The engines that load templates at run time and read dynamic values.
pub const DYNAMIC: [&str; 5] = ["tera", "upon", "minijinja", "mustache", "handlebars"];
/// Those of them that render the everyday pages.
const JINJA_LIKE: [&str; 2] = ["tera", "minijinja"];

/// Whether a job starts from the peer's own value type, or converts a `Serialize` value each time.
#[derive(Clone, Copy, PartialEq)]
enum Data {
    Converted,
    Converting,
}

/// Each peer, and its job if it has one for `workload`.
pub fn all(workload: &Workload) -> Vec<(String, Option<Job>)> {
    let mut jobs = Vec::new();
    for &peer in if workload.is_everyday() { &JINJA_LIKE[..] } else { &DYNAMIC } {
        jobs.push((peer.to_owned(), dynamic(peer, workload, workload.data.clone(), Data::Converted)));
        let converting = with_model!(workload.name.as_str(), Page => {
            dynamic(peer, workload, workload.typed::<Page>(), Data::Converting)
        });
        jobs.push((format!("{peer} serde"), converting.flatten()));
    }
    jobs.push(("ramhorns".to_owned(), ramhorns(workload)));
    jobs.extend(["askama", "sailfish"].map(|peer| (peer.to_owned(), compiled(peer, workload))));
    jobs
}

/// The files of `subfolder` with the first of `extensions` that any file has: each one's stem and text.
fn sources(workload: &Workload, subfolder: &str, extensions: &[&str]) -> Vec<(String, String)> {
    let with = |extension: &&str| -> Vec<_> {
        let files = workload.folder.join(subfolder).read_dir().unwrap().map(|file| file.unwrap().path());
        let files = files.filter(|file| file.extension().is_some_and(|own| own == *extension));
        files
            .map(|file| (file.file_stem().unwrap().display().to_string(), std::fs::read_to_string(file).unwrap()))
            .collect()
    };
    extensions.iter().map(with).find(|sources| !sources.is_empty()).unwrap()
}

/// The peers' templates, named so that they are escaped as HTML unless they have an inner extension.
fn peer_sources(workload: &Workload, extensions: &[&str]) -> BTreeMap<String, String> {
    let named = |(stem, text): (String, _)| (if stem.contains('.') { stem } else { stem + ".html" }, text);
    sources(workload, "peers", extensions).into_iter().map(named).collect()
}

fn main_name(sources: &BTreeMap<String, String>) -> String {
    sources.keys().find(|name| name.starts_with("main.")).unwrap().clone()
}

fn job<T: 'static, V: 'static>(
    (value, data): (T, Data),
    convert: impl Fn(&T) -> V + 'static,
    render: impl Fn(&V) -> String + 'static,
) -> Job {
    let converted = convert(&value);
    match data {
        Data::Converted => Box::new(move || render(&converted)),
        Data::Converting => Box::new(move || render(&convert(&value))),
    }
}

/// upon has no escaper of its own. This one copies clean runs whole.
fn escape_for_upon(out: &mut upon::fmt::Formatter<'_>, value: &upon::Value) -> upon::fmt::Result {
    let upon::Value::String(text) = value else { return upon::fmt::default(out, value) };
    let mut start = 0;
    for (at, byte) in text.bytes().enumerate() {
        let entity = match byte {
            b'&' => "&amp;",
            b'<' => "&lt;",
            b'>' => "&gt;",
            b'"' => "&quot;",
            b'\'' => "&#39;",
            _ => continue,
        };
        out.write_str(&text[start..at])?;
        out.write_str(entity)?;
        start = at + 1;
    }
    Ok(out.write_str(&text[start..])?)
}

/// One of the [`DYNAMIC`] peers, if it can express the workload.
fn dynamic<T: Serialize + 'static>(peer: &str, workload: &Workload, value: T, data: Data) -> Option<Job> {
    let input = (value, data);
    Some(match peer {
        "tera" => {
            use tera::{Kwargs, State};
            let mut tera = tera::Tera::new();
            tera.register_filter("shout", |text: &str, _: Kwargs, _: &State| shout(text));
            tera.register_filter("money", |cents: i64, _: Kwargs, _: &State| money(cents));
            tera.register_filter("double", |number: i64, _: Kwargs, _: &State| double(number));
            tera.register_filter("thousands", |number: u64, _: Kwargs, _: &State| filters::thousands(number));
            tera.register_filter("dollars", |amount: f64, _: Kwargs, _: &State| filters::dollars(amount));
            tera.register_filter("percent", |share: f64, _: Kwargs, _: &State| filters::percent(share));
            tera.register_filter("sentence", |items: &[tera::Value], _: Kwargs, _: &State| {
                filters::sentence(items.iter().filter_map(tera::Value::as_str))
            });
            let sources = peer_sources(workload, &["tera", "jinja"]);
            let main = main_name(&sources);
            tera.add_raw_templates(sources).unwrap();
            let render = move |context: &_| tera.render(&main, context).unwrap();
            job(input, |value| tera::Context::from_serialize(value).unwrap(), render)
        }
        "upon" => {
            let engine = Box::leak(Box::new(upon::Engine::new()));
            engine.set_default_formatter(&escape_for_upon);
            engine.add_function("shout", shout);
            engine.add_function("money", money);
            engine.add_function("double", double);
            for (name, text) in peer_sources(workload, &["upon", "jinja"]) {
                engine.add_template(name, text).unwrap();
            }
            let page = engine.template("main.html");
            job(
                input,
                |value| upon::to_value(value).unwrap(),
                move |value| page.render_from(value).to_string().unwrap(),
            )
        }
        "minijinja" => {
            let engine = Box::leak(Box::new(minijinja::Environment::new()));
            engine.add_filter("shout", shout);
            engine.add_filter("money", money);
            engine.add_filter("double", double);
            engine.add_filter("thousands", filters::thousands);
            engine.add_filter("dollars", filters::dollars);
            engine.add_filter("percent", filters::percent);
            engine.add_filter("sentence", |items: Vec<minijinja::Value>| {
                filters::sentence(items.iter().filter_map(minijinja::Value::as_str))
            });
            engine.set_syntax(minijinja::syntax::SyntaxConfig::builder().keep_trailing_newline(true).build().unwrap());
            let sources = peer_sources(workload, &["jinja"]);
            let main = main_name(&sources);
            for (name, text) in sources {
                engine.add_template_owned(name, text).unwrap();
            }
            let page = engine.get_template(&main).unwrap();
            let render = move |value: &minijinja::Value| page.render(value.clone()).unwrap();
            job(input, |value| minijinja::Value::from(minijinja::value::Serde(value)), render)
        }
        // It has neither inheritance nor helpers with arguments.
        "mustache" if ["layout", "helpers"].contains(&workload.name.as_str()) => return None,
        "mustache" => {
            let page = mustache::compile_path(workload.folder.join("main.mustache")).unwrap();
            job(input, |value| mustache::to_data(value).unwrap(), move |data| page.render_data_to_string(data).unwrap())
        }
        _ => {
            handlebars::handlebars_helper!(Shout: |text: str| shout(text));
            handlebars::handlebars_helper!(Money: |cents: i64| money(cents));
            handlebars::handlebars_helper!(Double: |number: i64| double(number));
            let mut engine = handlebars::Handlebars::new();
            engine.register_helper("shout", Box::new(Shout));
            engine.register_helper("money", Box::new(Money));
            engine.register_helper("double", Box::new(Double));
            for (name, text) in sources(workload, "handlebars", &["hbs"]) {
                engine.register_template_string(&name, text).unwrap();
            }
            let render = move |context: &_| engine.render_with_context("main", context).unwrap();
            job(input, |value| handlebars::Context::wraps(value).unwrap(), render)
        }
    })
}

/// Ramhorns keeps the lines of standalone tags, so it gets a source without them.
fn ramhorns(workload: &Workload) -> Option<Job> {
    with_model!(workload.name.as_str(), Page => {
        let is_standalone = |tag: &str| ["{{#", "{{^", "{{/"].iter().any(|start| tag.starts_with(start)) && tag.matches("{{").count() == 1;
        let pasted = workload.pasted().replace("{{.}}", "{{0}}");
        let lines = pasted.split_inclusive('\n').map(|line| if is_standalone(line.trim()) { line.trim() } else { line });
        let (page, data) = (ramhorns::Template::new(lines.collect::<String>()).unwrap(), workload.typed::<Page>());
        Box::new(move || page.render(&data)) as Job
    })
}

macro_rules! compiled {
    ($($name:literal $page:ident $askama:literal $sailfish:literal)+) => {
        /// `askama` or `sailfish`, which turn templates into Rust.
        fn compiled(peer: &str, workload: &Workload) -> Option<Job> {
            match workload.name.as_str() {
                $($name => {
                    #[derive(askama::Template)]
                    #[template(path = $askama, escape = "html")]
                    struct Askama<'p> {
                        page: &'p model::$page,
                    }

                    #[derive(sailfish::TemplateSimple)]
                    #[template(path = $sailfish)]
                    struct Sailfish<'p> {
                        page: &'p model::$page,
                    }

                    let page = workload.typed::<model::$page>();
                    Some(match peer {
                        "askama" => Box::new(move || askama::Template::render(&Askama { page: &page }).unwrap()),
                        _ => Box::new(move || sailfish::TemplateSimple::render_once(Sailfish { page: &page }).unwrap()),
                    })
                })+
                _ => None,
            }
        }
    };
}

compiled! {
    "big-table" BigTable "big-table/peers/main.askama" "big-table/peers/main.stpl"
    "fortunes" Fortunes "fortunes/peers/main.askama" "fortunes/peers/main.stpl"
    "storefront" Storefront "storefront/peers/main.askama" "storefront/peers/main.stpl"
    "teams" Teams "teams/peers/main.askama" "teams/peers/main.stpl"
}
