//! The `maty` binary, run as a user runs it.

mod check;
mod core;
mod explain;
mod fmt;
mod manual;
mod mermaid;
mod prelude;
mod protocols;
mod run;
mod services;
mod waiting;
mod walk;
mod warnings;
mod watch;

use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Stdio};

/// A folder of files, in which commands run.
struct Folder(tempfile::TempDir);

#[derive(Debug, PartialEq)]
struct Ran {
    status: i32,
    out: String,
    err: String,
}

impl Folder {
    fn with(files: &[(&str, &str)]) -> Folder {
        let folder = Folder(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    fn command(&self, args: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_maty"));
        command.args(args.split_whitespace()).current_dir(self.0.path());
        command.env_remove("CLICOLOR_FORCE").env_remove("NO_COLOR").env_remove("GITHUB_WORKSPACE");
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    fn run(&self, args: &str) -> Ran {
        self.feed(args, "")
    }

    fn feed(&self, args: &str, input: &str) -> Ran {
        let mut child = self.command(args).spawn().unwrap();
        child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
        let output = child.wait_with_output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Ran {
            status: output.status.code().unwrap(),
            out: text(output.stdout),
            err: text(output.stderr),
        }
    }
}

#[test]
fn completions_know_the_commands() {
    for shell in ["bash", "zsh", "fish"] {
        let ran = Folder::with(&[]).run(&format!("completions {shell}"));
        assert!(ran.status == 0 && ran.out.contains("watch") && ran.out.contains("max-bound"));
    }
}

#[test]
fn the_manual_names_every_command_and_flag() {
    let (manual, folder) = (include_str!("../../../../docs/commands.md"), Folder::with(&[]));
    let help = folder.run("--help").out;
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let commands = listed.map_while(|line| line.split_whitespace().next());
    let commands: Vec<_> = commands.filter(|command| *command != "help").collect();
    assert!(commands.contains(&"check"));
    for command in commands {
        assert!(manual.contains(&format!("maty {command}")), "{command}");
        let help = folder.run(&format!("{command} -h")).out;
        for flag in help.split_whitespace().filter(|word| word.starts_with("--")) {
            let flag = flag.split([',', ')', '[']).next().unwrap();
            assert!(manual.contains(flag), "{command} {flag}");
        }
    }
}
