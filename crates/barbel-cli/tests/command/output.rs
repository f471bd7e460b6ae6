//! `-o` is as harmless as `>`.

use std::fs::{self, File, Permissions};
use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Command, Stdio};

use crate::{Site, eventually};

const NOBODY: u32 = 65534;

fn site() -> Site {
    Site::new(&[("t.mst", "new{{v}}"), ("dir/out", "old and longer")])
}

impl Site {
    fn set_mode(&self, file: &str, mode: u32) {
        fs::set_permissions(self.0.path().join(file), Permissions::from_mode(mode)).unwrap();
    }

    fn is_roots(&self) -> bool {
        self.0.path().metadata().unwrap().uid() == 0
    }

    fn files_in_dir(&self) -> usize {
        self.0.path().join("dir").read_dir().unwrap().count()
    }

    /// The command, run by a user whom permissions bind.
    fn unprivileged(&self, words: &str) -> Command {
        // That user may not be let into the folder of the build. A child copies it, so no thread here holds it open.
        assert!(self.shell("cp \"$0\" barbel").status().unwrap().success());
        self.set_mode(".", 0o755);
        let mut command = Command::new(self.0.path().join("barbel"));
        command.args(words.split(' ')).current_dir(self.0.path()).stderr(Stdio::piped());
        if self.is_roots() {
            command.uid(NOBODY).gid(NOBODY);
        }
        command
    }

    /// A shell that runs `script`, in which `$0` is the command.
    fn shell(&self, script: &str) -> Command {
        let mut shell = Command::new("sh");
        shell.args(["-c", script, env!("CARGO_BIN_EXE_barbel")]).current_dir(self.0.path());
        shell
    }
}

#[test]
fn a_replaced_file_keeps_its_owner_mode_and_attributes() {
    let site = site();
    let out = site.0.path().join("dir/out");
    if site.is_roots() {
        chown(&out, Some(NOBODY), Some(NOBODY)).unwrap();
    }
    site.set_mode("dir/out", 0o2750);
    // Not every file system has attributes.
    _ = xattr::set(&out, "user.note", b"kept");
    let identity = || {
        let about = out.metadata().unwrap();
        (about.uid(), about.gid(), about.mode(), xattr::get(&out, "user.note").ok())
    };
    let (before, reader) = (identity(), File::open(&out).unwrap());
    site.run("render t.mst -o dir/out").gives("");
    assert_eq!((identity(), site.read("dir/out").unwrap().as_str()), (before, "new"));
    assert_eq!(std::io::read_to_string(reader).unwrap(), "old and longer");
}

#[test]
fn other_hard_links_see_the_new_text_but_only_on_success() {
    let site = site();
    fs::hard_link(site.0.path().join("dir/out"), site.0.path().join("twin")).unwrap();
    site.run("render t.mst -o dir/out --strict").fails(&["`v` is missing"]);
    assert_eq!(site.read("twin").unwrap(), "old and longer");
    site.run("render t.mst -o dir/out").gives("");
    assert_eq!(site.read("twin").unwrap(), "new");
    site.pipe("render t.mst --each -o dir/{{f}}", r#"{"f": "out", "v": " and longer"}"#).gives("");
    assert_eq!((site.read("twin").unwrap().as_str(), site.files_in_dir()), ("new and longer", 1));
}

#[test]
fn the_files_permissions_decide_and_not_its_folders() {
    for (folder, file, status, text) in
        [(0o555, 0o666, 0, "new"), (0o1777, 0o666, 0, "new"), (0o777, 0o444, 1, "old and longer")]
    {
        let site = site();
        site.set_mode("dir/out", file);
        site.set_mode("dir", folder);
        let run = site.unprivileged("render t.mst -o dir/out").output().unwrap();
        site.set_mode("dir", 0o755);
        assert_eq!((run.status.code(), site.read("dir/out").unwrap().as_str()), (Some(status), text), "{run:?}");
        let owner = |file| site.0.path().join(file).metadata().unwrap().uid();
        assert_eq!((owner("dir/out"), site.files_in_dir()), (owner("t.mst"), 1));
    }
}

#[test]
fn a_log_behind_a_descriptor_is_added_to() {
    let site = site();
    let script =
        "{ echo a; for o in /dev/stdout /dev/fd/1 /proc/self/fd/1; do \"$0\" render t.mst -o $o; done; echo b; } >log
        \"$0\" render t.mst -o /dev/stderr 2>>log; \"$0\" render t.mst -o /dev/fd/3 3>>log";
    assert!(site.shell(script).status().unwrap().success());
    assert_eq!(site.read("log").unwrap(), "a\nnewnewnewb\nnewnew");
    site.run("render t.mst -o /dev/stdout").gives("new");
}

#[test]
fn a_file_that_cannot_grow_stays_as_it_was() {
    let site = site();
    site.write("t.mst", "x".repeat(100_000));
    for script in ["", "ln dir/out twin;"].map(|link| format!("{link} ulimit -f 8; \"$0\" render t.mst -o dir/out")) {
        assert_eq!(site.shell(&script).output().unwrap().status.code(), Some(1));
        assert_eq!((site.read("dir/out").unwrap().as_str(), site.files_in_dir()), ("old and longer", 1));
    }
}

#[test]
fn a_signal_leaves_the_old_file_and_no_other_unless_it_is_to_be_ignored() {
    for (setup, signal, ends_by, text) in [
        ("exec env --default-signal", "INT", Some(2), "old and longer"),
        ("exec", "TERM", Some(15), "old and longer"),
        ("trap '' HUP; exec", "HUP", None, "new1"),
    ] {
        let site = site();
        let mut shell = site.shell(&format!("{setup} \"$0\" render t.mst --each -o dir/out"));
        let mut child = shell.stdin(Stdio::piped()).spawn().unwrap();
        let mut input = child.stdin.take();
        writeln!(input.as_ref().unwrap(), "{{\"v\": 1}}").unwrap();
        assert!(eventually(|| site.files_in_dir() == 2));
        assert!(site.shell(&format!("kill -{signal} {}", child.id())).status().unwrap().success());
        input.take_if(|_| ends_by.is_none());
        assert_eq!(child.wait().unwrap().signal(), ends_by);
        assert_eq!((site.read("dir/out").unwrap().as_str(), site.files_in_dir()), (text, 1));
    }
}

#[test]
fn watch_says_that_it_cannot_read_a_folder_and_still_sees_the_others() {
    let site = Site::new(&[("t.mst", "{{>p}}"), ("p.mst", "one"), ("locked/a.mst", ""), ("dir/out", "")]);
    site.set_mode("locked", 0);
    site.set_mode("dir/out", 0o666);
    let mut child = site.unprivileged("render t.mst --watch -o dir/out").spawn().unwrap();
    let mut messages = BufReader::new(child.stderr.take().unwrap()).lines();
    let first = messages.next().unwrap().unwrap();
    let shows = |text: &str| {
        site.write("p.mst", text);
        eventually(|| site.read("dir/out").unwrap() == text)
    };
    let is_seen = shows("one") && shows("two");
    child.kill().and_then(|()| child.wait()).unwrap();
    site.set_mode("locked", 0o755);
    assert!(first.contains("cannot read the folder locked") && is_seen, "{first}");
}
