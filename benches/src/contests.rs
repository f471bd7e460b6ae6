//! A contest is one piece of work, and every engine's way of doing it.

use std::hint::black_box;

use barbel::{Engine, Template};

pub use crate::peers::DYNAMIC;
use crate::peers::{self, Data};
use crate::workload::{FURTHER, MAIN, ROUTES, Workload};
use crate::{Job, with_model};

pub type Contest = Vec<(String, Job)>;

pub fn names() -> impl Iterator<Item = &'static str> {
    MAIN.into_iter().chain(FURTHER).chain(["compile", "bundle"])
}

pub fn contest(name: &str) -> Contest {
    match name {
        "compile" => compile(),
        "bundle" => bundle(),
        _ => render(&Workload::load(name)),
    }
}

/// Every output is checked before it is timed.
fn render(workload: &Workload) -> Contest {
    let mut jobs: Vec<_> = ROUTES.map(|route| (format!("barbel {route}"), workload.barbel(route))).into();
    for peer in DYNAMIC {
        jobs.push((peer.to_owned(), peers::dynamic(peer, workload, workload.data.clone(), Data::Converted)));
        let converting = with_model!(workload.name.as_str(), Page => {
            peers::dynamic(peer, workload, workload.typed::<Page>(), Data::Converting)
        });
        jobs.push((format!("{peer} serde"), converting.flatten()));
    }
    jobs.push(("ramhorns".to_owned(), peers::ramhorns(workload)));
    jobs.extend(["askama", "sailfish"].map(|peer| (peer.to_owned(), peers::compiled(peer, workload))));
    let jobs = jobs.into_iter().filter_map(|(engine, job)| Some((engine, job?)));
    jobs.inspect(|(engine, job)| workload.check(engine, job)).collect()
}

fn entry<T>(name: &str, work: impl Fn() -> T + 'static) -> (String, Job) {
    let job = move || {
        black_box(work());
        String::new()
    };
    (name.to_owned(), Box::new(job))
}

/// `storefront` with its partials pasted in. Barbel links a template when it is first rendered, so that is timed too.
fn compile() -> Contest {
    let storefront = Workload::load("storefront");
    let (source, jinja): (&str, &str) = (storefront.pasted().leak(), storefront.read("peers/main.jinja").leak());
    let upon: &upon::Engine<'_> = Box::leak(Box::default());
    vec![
        entry("barbel", move || Template::compile(source).unwrap()),
        entry("barbel linked", move || barbel::__private::link(&Template::compile(source).unwrap())),
        entry("upon", move || upon.compile(jinja).unwrap()),
    ]
}

/// A thousand pages like `storefront`, from sources in memory and from a bundle in memory.
fn bundle() -> Contest {
    let source = Workload::load("storefront").pasted();
    let page = |number| (format!("page-{number}.mustache"), source.replace("Leith", &format!("depot {number}")));
    let pages: Vec<_> = (0..1000).map(page).collect();
    let compile = move || {
        let mut engine = Engine::new();
        pages.iter().for_each(|(file, source)| engine.add_template(file, source).unwrap());
        engine
    };
    let bundle = compile().to_bundle();
    vec![entry("compile", compile), entry("load", move || Engine::new().add_bundle(&bundle).unwrap())]
}
