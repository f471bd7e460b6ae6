//! One page, written in many ways. Each template at the top of a language's folder is a spelling.

use barbel::{Dialect, Options, Template};

use crate::Job;
use crate::contests::Contest;
use crate::workload::Workload;

const LANGUAGES: [&str; 4] = ["handlebars", "mustache", "stache", "templatize"];

/// The dialects that have no extension of their own read another language's spelling.
const TWINS: [(&str, Dialect, &str); 3] = [
    ("handlebars-rust/pasted", Dialect::HandlebarsRust, "handlebars/pasted.hbs"),
    ("handlebars-rust/block-parameters", Dialect::HandlebarsRust, "handlebars/block-parameters.hbs"),
    ("jmustache/pasted", Dialect::JMustache, "mustache/pasted.mustache"),
];

/// Every spelling, as `barbel LANGUAGE/SPELLING`, once it is seen to print exactly what the others do.
pub fn contest() -> Contest {
    let workload = Workload::load("spellings");
    let mut contest = Contest::new();
    for language in LANGUAGES {
        let engine = workload.engine(language).unwrap();
        for name in engine.template_names().filter(|name| !name.contains('/')) {
            let (page, data) = (engine.template(name).unwrap(), workload.data.clone());
            let job: Job = Box::new(move || page.render(&data).unwrap());
            contest.push((format!("barbel {language}/{name}"), job));
        }
    }
    for (name, dialect, spelling) in TWINS {
        let (source, data) = (workload.read(spelling), workload.data.clone());
        let page = Template::compile_with(&source, &Options::new().dialect(dialect)).unwrap();
        contest.push((format!("barbel {name}"), Box::new(move || page.render(&data).unwrap())));
    }
    let (first, expected) = (&contest[0].0, contest[0].1());
    for (name, job) in &contest {
        assert_eq!(job(), expected, "{name} differs from {first}");
    }
    contest
}
