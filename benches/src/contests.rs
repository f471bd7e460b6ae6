//! A contest is one piece of work, and every engine's way of doing it.

use std::hint::black_box;

use barbel::{Engine, Template};

use crate::Job;
#[cfg(feature = "peers")]
pub use crate::peers::DYNAMIC;
use crate::workload::{EVERYDAY, FURTHER, MAIN, ROUTES, Workload};

pub type Contest = Vec<(String, Job)>;

pub fn names() -> impl Iterator<Item = &'static str> {
    MAIN.into_iter().chain(FURTHER).chain(EVERYDAY).chain(["spellings", "compile", "bundle"])
}

pub fn contest(name: &str) -> Contest {
    match name {
        "spellings" => crate::spellings::contest(),
        "compile" => compile(),
        "bundle" => bundle(),
        _ => render(&Workload::load(name)),
    }
}

/// Every output is checked before it is timed.
fn render(workload: &Workload) -> Contest {
    let jobs = ROUTES.into_iter().map(|route| (format!("barbel {route}"), workload.barbel(route)));
    #[cfg(feature = "peers")]
    let jobs = jobs.chain(crate::peers::all(workload));
    let jobs = jobs.filter_map(|(engine, job)| Some((engine, job?)));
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
    let source: &str = storefront.pasted().leak();
    vec![
        entry("barbel", move || Template::compile(source).unwrap()),
        entry("barbel linked", move || barbel::__private::link(&Template::compile(source).unwrap())),
        #[cfg(feature = "peers")]
        {
            let (upon, source): (&upon::Engine<'_>, &str) =
                (Box::leak(Box::default()), storefront.read("peers/main.jinja").leak());
            entry("upon", move || upon.compile(source).unwrap())
        },
    ]
}

/// A thousand pages like `storefront`, from their sources and from a bundle: in memory, and in files.
fn bundle() -> Contest {
    let source = Workload::load("storefront").pasted();
    let page = |number| (format!("page-{number}.mustache"), source.replace("Leith", &format!("depot {number}")));
    let pages: Vec<_> = (0..1000).map(page).collect();
    let folder = std::path::Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/target/pages"));
    std::fs::create_dir_all(folder).unwrap();
    pages.iter().for_each(|(file, source)| std::fs::write(folder.join(file), source).unwrap());
    let compile = move || {
        let mut engine = Engine::new();
        pages.iter().for_each(|(file, source)| engine.add_template(file, source).unwrap());
        engine
    };
    let bundle = compile().to_bundle();
    let file = folder.with_extension("barbel");
    std::fs::write(&file, &bundle).unwrap();
    vec![
        entry("compile", compile),
        entry("load", move || Engine::new().add_bundle(&bundle).unwrap()),
        entry("compile files", move || Engine::new().add_dir(folder).unwrap()),
        entry("load file", move || Engine::new().add_bundle_file(&file).unwrap()),
    ]
}
