//! The formats of data, and what a file's name says about them.

use std::path::Path;

use clap::ValueEnum;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Format {
    Json,
    #[value(alias = "ndjson")]
    Jsonl,
    #[value(alias = "yml")]
    Yaml,
    Toml,
    Csv,
    #[value(alias = "tab")]
    Tsv,
    #[value(alias = "dotenv")]
    Env,
}

impl Format {
    /// By the extension, or else by a name such as `.env` or `.env.local`.
    pub fn of(path: &Path) -> Option<Self> {
        let by_extension = path.extension().and_then(|extension| Self::from_str(extension.to_str()?, true).ok());
        let is_env =
            || path.file_name()?.to_str()?.strip_prefix(".env").filter(|rest| rest.is_empty() || rest.starts_with('.'));
        by_extension.or_else(|| is_env().map(|_| Self::Env))
    }
}
