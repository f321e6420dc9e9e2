//! What a command writes, and how it ends.

use anstream::{AutoStream, ColorChoice};
use maty_check::protocols::Verdict;
use maty_check::{Severity, printable};
use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};

static IS_CLOSED: AtomicBool = AtomicBool::new(false);
static IS_FOR_GITHUB: AtomicBool = AtomicBool::new(false);

/// How a command ended. The greatest of several is the one to give.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Fine,
    Undecided,
    Errors,
    /// Bad usage or an unreadable file.
    Failed,
}

/// Why a command could not do its work, as a sentence.
#[derive(Debug, PartialEq)]
pub struct Failure(pub String);

pub type Outcome = Result<Status, Failure>;

#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// With the source text
    #[default]
    Human,
    /// One line each
    Short,
    /// One JSON object a line
    Json,
    /// Annotations for GitHub Actions
    Github,
}

#[derive(Clone, Copy)]
pub enum Stream {
    Out,
    Err,
}

impl Status {
    pub fn code(self) -> u8 {
        match self {
            Status::Fine => 0,
            Status::Errors => 1,
            Status::Failed => 2,
            Status::Undecided => 3,
        }
    }
}

impl Failure {
    /// Tells the user.
    pub fn report(&self) -> Status {
        remark(Severity::Error, &self.0);
        Status::Failed
    }
}

impl From<Verdict> for Status {
    fn from(verdict: Verdict) -> Status {
        match verdict {
            Verdict::Safe => Status::Fine,
            Verdict::Unsafe => Status::Errors,
            Verdict::Undecided => Status::Undecided,
        }
    }
}

impl Format {
    /// Whether a command ends with a summary for people.
    pub fn has_summary(self) -> bool {
        matches!(self, Format::Human | Format::Github)
    }
}

impl From<Format> for maty_check::Format {
    fn from(format: Format) -> maty_check::Format {
        match format {
            Format::Human => maty_check::Format::Human,
            Format::Short => maty_check::Format::Short,
            Format::Json => maty_check::Format::Json,
            Format::Github => maty_check::Format::Github,
        }
    }
}

impl Stream {
    /// Follows `--color`, `NO_COLOR`, and whether it is a terminal.
    pub fn is_colored(self) -> bool {
        let choice = match self {
            Stream::Out => AutoStream::choice(&io::stdout()),
            Stream::Err => AutoStream::choice(&io::stderr()),
        };
        choice != ColorChoice::Never
    }
}

pub fn choose_color(choice: clap::ColorChoice) {
    match choice {
        clap::ColorChoice::Auto => {}
        clap::ColorChoice::Always => ColorChoice::Always.write_global(),
        clap::ColorChoice::Never => ColorChoice::Never.write_global(),
    }
}

/// Sets how a [`remark`] is written.
pub fn choose_format(format: Format) {
    IS_FOR_GITHUB.store(format == Format::Github, Ordering::Relaxed);
}

/// Writes an error or a warning that has no place in a file.
pub fn remark(severity: Severity, sentence: &str) {
    let (title, sentence) = (severity.text(), printable(sentence));
    let line = if IS_FOR_GITHUB.load(Ordering::Relaxed) {
        format!("::{title}::{}\n", sentence.replace('%', "%25").replace('\n', "%0A"))
    } else if Stream::Err.is_colored() && severity == Severity::Error {
        format!("\x1b[1;91m{title}\x1b[0m: {sentence}\n")
    } else {
        format!("{title}: {sentence}\n")
    };
    // There is nowhere left to report a failure of this.
    _ = write(Stream::Err, &line);
}

/// Writes and flushes. A reader that has gone away is no failure.
pub fn write(stream: Stream, text: &(impl AsRef<[u8]> + ?Sized)) -> Result<(), Failure> {
    let bytes = text.as_ref();
    let written = match stream {
        Stream::Out => io::stdout().write_all(bytes).and_then(|()| io::stdout().flush()),
        Stream::Err => io::stderr().write_all(bytes),
    };
    match written {
        Ok(()) => {}
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => {
            IS_CLOSED.store(true, Ordering::Relaxed)
        }
        Err(error) => return Err(Failure(format!("cannot write the output: {}", cause(&error)))),
    }
    Ok(())
}

/// Whether a reader of the output has gone away.
pub fn is_closed() -> bool {
    IS_CLOSED.load(Ordering::Relaxed)
}

/// What went wrong, as the end of a sentence.
pub fn cause(error: &io::Error) -> String {
    if error.kind() == io::ErrorKind::NotFound {
        return "there is no such file or folder".to_owned();
    }
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or_default().to_lowercase()
}

/// `1 file`, `2 files`
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
