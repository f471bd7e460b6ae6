//! The command line. The doc comments here are the text of `--help` and of the man page.

use std::path::PathBuf;

use barbel::{Dialect, Escape, Limit};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::error::ErrorKind;
use clap::{Args, CommandFactory, Parser, Subcommand, ValueEnum};

use crate::data::definition::Definition;
use crate::data::document::Rules;
use crate::data::format::Format;

/// Renders, checks and precompiles Mustache, Handlebars, CanJS stache and Templatize templates
#[derive(Parser)]
#[command(
    name = "barbel",
    version,
    after_help = "\
Examples:
  barbel render page.mustache data.json
  barbel check templates --data sample.json
  barbel compile templates -o site.barbel

Exit status: 0 done; 1 a fault in a template, the data or a file; 2 wrong usage."
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Render a template with data
    #[command(after_help = "\
Examples:
  barbel render page.mustache data.json -o page.html
  barbel render mail.txt.hbs -D user.name=Ada -D admin:=true
  cat values.yaml | barbel render config.tz - --data-format yaml --escape none
  barbel render app.conf.hbs defaults.yaml .env --as-typed --escape none
  barbel render letter.txt.hbs people.csv --each -o 'letters/{{name}}.txt'
  barbel render shop/page data.json --bundle site.barbel --block results")]
    Render(Box<Render>),

    /// Compile a folder of templates into one bundle file
    #[command(after_help = "Example:\n  barbel compile templates -o site.barbel")]
    Compile(Compile),

    /// Report every error and likely mistake in templates
    #[command(after_help = "\
Examples:
  barbel check templates --deny-warnings
  barbel check page.hbs --data sample.json --format json

A comment such as {{! barbel-ignore url-start }} silences a warning on its own line or the next.")]
    Check(Check),

    /// List the names, partials and helpers that a template uses
    #[command(after_help = "Example:\n  barbel vars page.mustache --format json")]
    Vars {
        #[command(flatten)]
        source: Source,
        /// How to print them
        #[arg(long, value_enum, default_value_t)]
        format: Report,
    },

    /// Show a template's bytecode
    #[command(after_help = "Example:\n  barbel disasm page.mustache --linked")]
    Disasm {
        #[command(flatten)]
        source: Source,
        /// Show the fused steps that run, in place of the stored instructions
        #[arg(long)]
        linked: bool,
    },

    /// Print a shell's completion script
    #[command(after_help = "Example:\n  source <(barbel completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },

    /// Print the man page
    #[command(after_help = "Example:\n  barbel man | man -l -")]
    Man,
}

impl Command {
    pub fn rules(&self) -> Option<Rules> {
        match self {
            Self::Render(job) => Some(job.rules()),
            Self::Check(job) => Some(job.reading.limits.rules()),
            _ => None,
        }
    }
}

/// Ends the process as any other wrong usage does.
pub fn wrong_usage(message: &str) -> ! {
    Cli::command().error(ErrorKind::ArgumentConflict, message).exit()
}

#[derive(Args)]
pub struct Render {
    #[command(flatten)]
    pub source: Source,
    /// Files of JSON, YAML, TOML, CSV, TSV or .env, or - for standard input; the later wins [default: an empty map]
    pub data: Vec<PathBuf>,
    /// The data's format [default: by its extension, else json]
    #[arg(long, value_enum, value_name = "FORMAT")]
    pub data_format: Option<Format>,
    /// Set a key to text; KEY:=JSON sets it to any value; a.b sets a nested key
    #[arg(short = 'D', long = "define", value_name = "KEY=VALUE")]
    pub definitions: Vec<Definition>,
    /// Let templates read environment variables, as NAME or env.NAME, where the data has no such name
    #[arg(long)]
    pub env: bool,
    /// Take defaults from a block of YAML between two lines of --- at the top of the template
    #[arg(long, conflicts_with = "bundle")]
    pub front_matter: bool,
    /// Print the data's numbers as they are written, such as 1.10
    #[arg(long)]
    pub as_typed: bool,
    /// Make printing a missing name, or using a missing partial, an error
    #[arg(long)]
    pub strict: bool,
    /// Render only this block or inline partial of the page
    #[arg(long, value_name = "NAME")]
    pub block: Option<String>,
    /// Write to FILE, which changes only on success; it can be a pattern like 'out/{{id}}.html'
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Render once for each record of DATA, in order: a row, a line of JSON, an item of a list or a YAML document
    #[arg(long)]
    pub each: bool,
    /// How many threads --each renders on [default: one for each core]
    #[arg(short, long, value_name = "N", requires = "each", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub jobs: Option<u16>,
    /// Render again whenever the template, a partial or the data changes
    #[arg(long, conflicts_with = "each")]
    pub watch: bool,
}

impl Render {
    pub fn rules(&self) -> Rules {
        Rules { as_typed: self.as_typed, ..self.source.reading.limits.rules() }
    }
}

#[derive(Args)]
pub struct Compile {
    /// The folder of templates
    #[arg(value_name = "DIR")]
    pub folder: PathBuf,
    /// The bundle to write, which is replaced only on success
    #[arg(short, long, value_name = "FILE")]
    pub output: PathBuf,
    /// Add the templates of this folder too, where DIR has none of their names; repeatable
    #[arg(short, long, value_name = "DIR")]
    pub partials: Vec<PathBuf>,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Args)]
pub struct Check {
    /// Templates or folders of them, or - for standard input
    #[arg(value_name = "PATH", required = true)]
    pub paths: Vec<PathBuf>,
    /// Also warn of names that this sample of the data cannot supply
    #[arg(long, value_name = "SAMPLE")]
    pub data: Option<PathBuf>,
    /// The sample's format [default: by its extension, else json]
    #[arg(long, value_enum, value_name = "FORMAT", requires = "data")]
    pub data_format: Option<Format>,
    /// How to print the findings
    #[arg(long, value_enum, default_value_t)]
    pub format: Report,
    /// A helper that the program adds; repeatable, or several with commas between
    #[arg(long = "helper", value_name = "NAME", value_delimiter = ',')]
    pub helpers: Vec<String>,
    /// Exit with status 1 for warnings too
    #[arg(long)]
    pub deny_warnings: bool,
    #[command(flatten)]
    pub context: Context,
    #[command(flatten)]
    pub reading: Reading,
}

/// One template, and where it comes from.
#[derive(Args)]
pub struct Source {
    /// A template's file, - for standard input, or with --bundle a name in the bundle
    pub template: PathBuf,
    /// Take the template and its partials from this bundle
    #[arg(long, value_name = "FILE", conflicts_with_all = ["dialect", "delimiters", "zero_is_true"])]
    pub bundle: Option<PathBuf>,
    #[command(flatten)]
    pub context: Context,
    #[command(flatten)]
    pub reading: Reading,
}

/// What surrounds a template when it runs.
#[derive(Args, Default)]
pub struct Context {
    /// Look for partials here too, after the template's own folder; repeatable
    #[arg(short, long, value_name = "DIR")]
    pub partials: Vec<PathBuf>,
    /// How values are escaped [default: by the inner extension, as in mail.txt.hbs, else html]
    #[arg(long, value_name = "MODE", value_parser = named::<Escape>(&["html", "contextual", "none", "json", "url", "shell", "csv"]))]
    pub escape: Option<Escape>,
}

/// How sources are read.
#[derive(Args)]
pub struct Reading {
    /// The template's language, and that of partials with its extension [default: by extension, else mustache]
    #[arg(long, value_name = "NAME")]
    #[arg(value_parser = named::<Dialect>(&["mustache", "hummingbird", "stache", "templatize", "handlebars", "handlebars-rust", "jmustache"]))]
    pub dialect: Option<Dialect>,
    /// Take files with this extension for templates too, in the dialect of --dialect; repeatable
    #[arg(long = "extension", value_name = "EXT")]
    pub extensions: Vec<String>,
    /// The delimiters that Mustache and Templatize templates start with
    #[arg(long, value_name = "'OPEN CLOSE'", value_parser = delimiters, allow_hyphen_values = true)]
    pub delimiters: Option<(String, String)>,
    /// Let sections take zero for true
    #[arg(long)]
    pub zero_is_true: bool,
    #[command(flatten)]
    pub limits: Limits,
}

#[derive(Args)]
pub struct Limits {
    /// Bytes in one template; every limit takes K, M or G for powers of 1,024 [default: 16M]
    #[arg(long, value_name = "BYTES", value_parser = amount, help_heading = "Limits")]
    max_template_size: Option<u64>,
    /// Nesting of sections, and of expressions [default: 256]
    #[arg(long, value_name = "N", value_parser = amount, help_heading = "Limits")]
    max_nesting: Option<u64>,
    /// Depth of partials at run time [default: 1000]
    #[arg(long, value_name = "N", value_parser = amount, help_heading = "Limits")]
    max_depth: Option<u64>,
    /// Nesting of the data, up to 1,000,000 [default: 512]
    #[arg(long, value_name = "N", value_parser = data_depth, help_heading = "Limits")]
    max_data_depth: Option<u64>,
    /// Loop passes and calls in one render [default: 100000000]
    #[arg(long, value_name = "N", value_parser = amount, help_heading = "Limits")]
    max_steps: Option<u64>,
    /// Bytes of output in one render, and of its temporaries [default: 256M]
    #[arg(long, value_name = "BYTES", value_parser = amount, help_heading = "Limits")]
    max_output: Option<u64>,
}

impl Limits {
    /// The limits that were given.
    pub fn given(&self) -> impl Iterator<Item = (Limit, u64)> {
        let all = [
            (Limit::TemplateSize, self.max_template_size),
            (Limit::Nesting, self.max_nesting),
            (Limit::Depth, self.max_depth),
            (Limit::DataDepth, self.max_data_depth),
            (Limit::Steps, self.max_steps),
            (Limit::Output, self.max_output),
        ];
        all.into_iter().filter_map(|(limit, value)| Some((limit, value?)))
    }

    /// The rules for data under these limits, with the defaults for those that were not given.
    pub fn rules(&self) -> Rules {
        let mut rules = Rules::default();
        for (limit, value) in self.given() {
            rules.limits.set(limit, value);
        }
        rules
    }
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub enum Report {
    #[default]
    Text,
    Json,
}

/// Takes one of `names`, which help and completions then list.
fn named<T>(names: &'static [&str]) -> impl TypedValueParser<Value = T>
where
    T: std::str::FromStr<Err = barbel::Error> + Clone + Send + Sync + 'static,
{
    PossibleValuesParser::new(names).try_map(|name| name.parse::<T>())
}

fn delimiters(text: &str) -> Result<(String, String), &'static str> {
    match text.split_whitespace().collect::<Vec<_>>()[..] {
        [open, close] => Ok((open.to_owned(), close.to_owned())),
        _ => Err("give two delimiters with a space between them, as in '<% %>'"),
    }
}

fn amount(text: &str) -> Result<u64, &'static str> {
    let (digits, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let shift = match unit.to_ascii_lowercase().trim_end_matches("ib") {
        "" => Some(0),
        "k" => Some(10),
        "m" => Some(20),
        "g" => Some(30),
        _ => None,
    };
    let amount = shift.zip(digits.replace('_', "").parse::<u64>().ok());
    amount.map(|(shift, number)| number.saturating_mul(1 << shift)).ok_or("give a whole number, such as 5000 or 64M")
}

/// The stack is sized by this limit, so it has a ceiling.
fn data_depth(text: &str) -> Result<u64, &'static str> {
    Some(amount(text)?).filter(|&depth| depth <= 1_000_000).ok_or("the most is 1000000")
}
