//! `maty fmt`

use super::reporter::Reporter;
use crate::inputs::{self, Inputs};
use crate::output::{self, Failure, Outcome, Status, Stream, cause};
use maty_check::{MAX_FILE_BYTES, printable};
use maty_syntax::Notation;
use std::io::{self, IsTerminal, Seek, Write};
use std::path::{Path, PathBuf};
use std::{fs, time::Duration};

/// After this long, `--check` settles for a difference that is not the shortest.
const DIFF_TIME: Duration = Duration::from_secs(1);
/// The characters of a file's name that are kept in that of its copy, which must fit in 255 bytes.
const LONGEST_NAME: usize = 60;

#[derive(clap::Args)]
pub struct Args {
    /// Files or folders; `-` formats standard input to standard output
    #[arg(value_name = "PATH", default_value = ".")]
    paths: Vec<PathBuf>,
    /// Change nothing: show what would change, with exit status 1 if anything would
    #[arg(long)]
    check: bool,
}

pub fn run(args: Args) -> Outcome {
    // A link may lead to a file that is ignored or outside. Any other is found by its own name.
    let is_stray = |file: &PathBuf| file.is_symlink() && !args.paths.contains(file);
    let files = args.paths.iter().flat_map(|path| inputs::expand(path, &["maty"]));
    let files = files.filter(|file| !file.as_ref().is_ok_and(is_stray));
    let outcomes = files.map(|file| format(&file?, args.check));
    let statuses = outcomes.map(|outcome| outcome.unwrap_or_else(|failure| failure.report()));
    Ok(statuses.max().unwrap_or(Status::Fine))
}

fn format(path: &Path, only_check: bool) -> Outcome {
    let bytes = inputs::read(path)?;
    let ending = path.extension().and_then(|it| it.to_str());
    if let Some(notation) = Notation::of(ending, &String::from_utf8_lossy(&bytes)) {
        let what = match notation {
            Notation::Scribble => "a Scribble",
            Notation::Mpstk => "an mpstk",
            Notation::Kmc => "a KMC",
            Notation::Graphviz => "a Graphviz",
        };
        return Err(Failure(format!("cannot format `{}`: it is {what} file", path.display())));
    }
    let decoded = maty_syntax::decode(bytes.clone()).ok().filter(|_| bytes.len() <= MAX_FILE_BYTES);
    let formatted = decoded.as_ref().and_then(|(text, _)| maty_syntax::format(text).ok());
    let (Some((text, encoding)), Some(formatted)) = (decoded, formatted) else {
        let (inputs, file) = Inputs::of_bytes(path, bytes);
        Reporter::default().report(&inputs, &inputs.project.syntax_errors(file), Stream::Err)?;
        return Ok(Status::Errors);
    };
    if only_check && formatted != text {
        output::write(Stream::Out, &difference(inputs::shown(path), &text, &formatted))?;
        return Ok(Status::Errors);
    }
    if !only_check && inputs::is_stdin(path) {
        output::write(Stream::Out, &encoding.encode(&formatted))?;
    } else if formatted != text {
        replace(path, &bytes, &encoding.encode(&formatted)).map_err(|error| {
            Failure(format!("cannot write `{}`: {}", path.display(), cause(&error)))
        })?;
    }
    Ok(Status::Fine)
}

/// A unified diff.
fn difference(path: &Path, old: &str, new: &str) -> String {
    let name = path.display().to_string();
    let lines = similar::TextDiff::configure().timeout(DIFF_TIME).diff_lines(old, new);
    let diff = lines.unified_diff().header(&name, &name).to_string();
    // `patch` needs each character that the file has, and a terminal would obey some.
    if !io::stdout().is_terminal() {
        return diff;
    }
    let lines = diff.replace("\r\n", "\n").replace('\r', "\n");
    lines.split('\t').map(printable).collect::<Vec<_>>().join("\t")
}

/// Writes into the file itself, so that it keeps its owner, its links and all its attributes. A copy
/// of the old text stands beside it meanwhile, so an interruption loses nothing.
fn replace(path: &Path, old: &[u8], new: &[u8]) -> io::Result<()> {
    let path = fs::canonicalize(path)?;
    let facts = fs::metadata(&path)?;
    if !facts.is_file() {
        return Err(io::Error::other("it is not an ordinary file"));
    }
    if facts.permissions().readonly() {
        return Err(io::Error::other("it is read-only"));
    }
    let mut file = fs::File::options().write(true).open(&path)?;
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let prefix = format!(".{name:.LONGEST_NAME$}.fmt-");
    let mut builder = tempfile::Builder::new();
    builder.prefix(&prefix);
    let mut copy =
        builder.tempfile_in(path.parent().unwrap_or(&path)).or_else(|_| builder.tempfile())?;
    overwrite(copy.as_file_mut(), old)?;
    if fs::read(&path)? != old {
        return Err(io::Error::other("it was changed meanwhile"));
    }
    let Err(error) = overwrite(&mut file, new) else { return Ok(()) };
    if overwrite(&mut file, old).is_err() {
        let kept = copy.keep()?.1;
        Failure(format!("the old text of `{}` is in `{}`", path.display(), kept.display()))
            .report();
    }
    Err(error)
}

/// The file is cut only afterwards, so it keeps the room that its old text needs.
fn overwrite(file: &mut fs::File, bytes: &[u8]) -> io::Result<()> {
    file.rewind()?;
    file.write_all(bytes)?;
    file.set_len(bytes.len() as u64)?;
    file.sync_all()
}
