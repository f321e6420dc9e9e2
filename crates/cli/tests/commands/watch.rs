//! `maty check --watch`

use crate::Folder;
use std::fs;
use std::io::{BufRead, BufReader};
use std::process::Child;
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

/// Only a test that fails waits this long.
const PATIENCE: Duration = Duration::from_secs(30);

struct Watch {
    child: Child,
    summaries: Receiver<String>,
}

impl Watch {
    fn start(folder: &Folder, paths: &str) -> Watch {
        let mut child = folder.command(&format!("check --watch {paths}")).spawn().unwrap();
        let lines = BufReader::new(child.stderr.take().unwrap()).lines();
        let (sender, summaries) = channel();
        std::thread::spawn(move || lines.map_while(Result::ok).try_for_each(|it| sender.send(it)));
        Watch { child, summaries }
    }

    #[track_caller]
    fn reaches(&self, summary: &str) {
        let wanted = format!("Checked {summary}. Waiting for changes.");
        while self.summaries.recv_timeout(PATIENCE).expect(summary) != wanted {}
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

fn save_by_renaming(folder: &Folder, name: &str, text: &str) {
    folder.write("draft", text);
    fs::rename(folder.path("draft"), folder.path(name)).unwrap();
}

#[test]
fn it_follows_saves_by_renaming_and_new_imports() {
    let folder = Folder::with(&[("app/main.maty", "let x = 1;")]);
    let watch = Watch::start(&folder, "app/main.maty");
    watch.reaches("1 file: no errors");
    save_by_renaming(&folder, "app/main.maty", "let x = nowhere + nothing;");
    watch.reaches("1 file: 2 errors");
    save_by_renaming(&folder, "app/main.maty", "import \"../lib/new/a.maty\" { a };\nlet x = a;");
    watch.reaches("1 file: 1 error");
    folder.write("lib/new/a.maty", "pub let a = 1;");
    watch.reaches("2 files: no errors");
    fs::remove_dir_all(folder.path("lib")).unwrap();
    folder.write("lib/new/a.maty", "pub let a = nowhere + nothing;");
    watch.reaches("2 files: 2 errors");
    folder.write("lib/new/a.maty", "pub let a = 2;");
    watch.reaches("2 files: no errors");
}

#[test]
fn it_follows_files_that_come_and_go_in_a_folder() {
    let folder = Folder::with(&[("a.maty", "let x = 1;")]);
    let watch = Watch::start(&folder, "");
    watch.reaches("1 file: no errors");
    folder.write("deep/down/b.maty", "let x = nowhere;");
    watch.reaches("2 files: 1 error");
    fs::remove_file(folder.path("deep/down/b.maty")).unwrap();
    watch.reaches("1 file: no errors");
}

#[test]
fn it_waits_for_a_file_that_is_not_there_yet() {
    let folder = Folder::with(&[]);
    let watch = Watch::start(&folder, "a.maty");
    watch.reaches("0 files: no errors");
    folder.write("a.maty", "let x = nowhere;");
    watch.reaches("1 file: 1 error");
    assert_eq!(folder.run("check --watch -").status, 2);
}

#[cfg(unix)]
#[test]
fn it_follows_a_link_that_is_deleted_or_retargeted() {
    let folder = Folder::with(&[
        ("app/main.maty", "import \"../links/a.maty\" { a };\nlet x = a;"),
        ("lib/good.maty", "pub let a = 1;"),
        ("lib/bad.maty", "pub let a = nowhere + nothing;"),
    ]);
    let link = folder.path("links/a.maty");
    fs::create_dir(folder.path("links")).unwrap();
    std::os::unix::fs::symlink("../lib/good.maty", &link).unwrap();
    let watch = Watch::start(&folder, "app/main.maty");
    watch.reaches("2 files: no errors");
    fs::remove_file(&link).unwrap();
    watch.reaches("1 file: 1 error");
    std::os::unix::fs::symlink("../lib/bad.maty", &link).unwrap();
    watch.reaches("2 files: 2 errors");
    folder.write("lib/bad.maty", "pub let a = 2;");
    watch.reaches("2 files: no errors");
}

#[cfg(target_os = "linux")]
#[test]
fn it_spends_no_watch_on_an_ignored_folder() {
    use std::os::unix::fs::MetadataExt;
    let folder = Folder::with(&[
        (".ignore", "built/"),
        ("src/a.maty", "let x = 1;"),
        ("built/a.maty", "let x = nowhere;"),
        ("target/a.maty", "let x = nowhere;"),
    ]);
    let watch = Watch::start(&folder, "");
    watch.reaches("1 file: no errors");
    let descriptors = fs::read_dir(format!("/proc/{}/fdinfo", watch.child.id())).unwrap();
    let facts: String = descriptors.flat_map(|it| fs::read_to_string(it?.path())).collect();
    let is_watched =
        |name| facts.contains(&format!(" ino:{:x} ", folder.path(name).metadata().unwrap().ino()));
    assert!(!is_watched("built") && !is_watched("target"));
    folder.write(".ignore", "");
    watch.reaches("2 files: 1 error");
}

#[test]
fn it_notices_changes_above_the_folders_that_it_watches() {
    let folder = Folder::with(&[
        (".git/HEAD", ""),
        ("pkg/main.maty", "import \"../ext/deep/a.maty\" { a };\nlet x = a;"),
        ("pkg/more.maty", ""),
        ("ext/deep/a.maty", "pub let a = 1;"),
        ("new/deep/a.maty", "pub let a = nowhere + nothing;"),
    ]);
    let watch = Watch::start(&folder, "pkg");
    watch.reaches("3 files: no errors");
    fs::rename(folder.path("ext"), folder.path("old")).unwrap();
    fs::rename(folder.path("new"), folder.path("ext")).unwrap();
    watch.reaches("3 files: 2 errors");
    folder.write(".gitignore", "more.maty");
    watch.reaches("2 files: 2 errors");
}
