//! The Turbo library, from the npm package that `package.json` names.

use std::path::Path;
use std::process::Command;

/// Its source. The first call installs the package in the example's folder, which is in the crate at `root`.
pub fn script(root: &str) -> Result<&'static str, String> {
    let folder = Path::new(root).join("examples/board");
    let file = folder.join("node_modules/@hotwired/turbo/dist/turbo.es2017-esm.js");
    if !file.exists() {
        let mut npm = Command::new(if cfg!(windows) { "npm.cmd" } else { "npm" });
        let install = npm.args(["install", "--no-package-lock", "--no-audit", "--no-fund"]).current_dir(&folder);
        install.status().map_err(|error| format!("the board needs npm, to install Turbo: {error}"))?;
    }
    let source = std::fs::read_to_string(&file).map_err(|error| format!("{}: {error}", file.display()))?;
    Ok(source.leak())
}
