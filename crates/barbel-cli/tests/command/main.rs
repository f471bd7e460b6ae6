//! The `barbel` command, run as a user runs it.

mod cases;
mod data;
mod each;
#[cfg(target_os = "linux")]
mod output;
mod render;
mod tools;

use std::io::Write;
use std::process::{Command, Stdio};

/// A folder to run the command in.
struct Site(tempfile::TempDir);

#[derive(Debug)]
struct Run {
    status: i32,
    out: String,
    err: String,
}

/// Whether `is_so` comes true within half a minute.
fn eventually(mut is_so: impl FnMut() -> bool) -> bool {
    (0..600).any(|_| {
        std::thread::sleep(std::time::Duration::from_millis(50));
        is_so()
    })
}

impl Site {
    fn new(files: &[(&str, &str)]) -> Self {
        let site = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(file, content)| site.write(file, content));
        site
    }

    fn write(&self, file: &str, content: impl AsRef<[u8]>) {
        let path = self.0.path().join(file);
        std::fs::create_dir_all(path.parent().unwrap()).and_then(|()| std::fs::write(path, content)).unwrap();
    }

    fn read(&self, file: &str) -> Option<String> {
        std::fs::read_to_string(self.0.path().join(file)).ok()
    }

    /// The command with these words, in which `·` stands for a space.
    fn command(&self, words: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_barbel"));
        command.args(words.split_whitespace().map(|word| word.replace('·', " "))).current_dir(self.0.path());
        command.env_remove("CLICOLOR_FORCE").env("GREETING", "hi");
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    fn pipe(&self, words: &str, input: &str) -> Run {
        let mut child = self.command(words).spawn().unwrap();
        let (mut stdin, input) = (child.stdin.take().unwrap(), input.to_owned());
        std::thread::spawn(move || stdin.write_all(input.as_bytes()));
        let output = child.wait_with_output().unwrap();
        let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Run { status: output.status.code().unwrap(), out, err }
    }

    fn run(&self, words: &str) -> Run {
        self.pipe(words, "")
    }
}

impl Run {
    #[track_caller]
    fn gives(&self, expected: &str) {
        assert_eq!((self.status, self.out.as_str(), self.err.as_str()), (0, expected, ""));
    }

    /// Checks for exit status 1, and for each of `parts` in a message with no colour.
    #[track_caller]
    fn fails(&self, parts: &[&str]) {
        let says = parts.iter().all(|part| self.err.contains(part)) && !self.err.contains('\x1b');
        assert!(self.status == 1 && says, "wanted {parts:?}, got status {}:\n{}", self.status, self.err);
    }
}
