//! `maty core`

use super::reporter::Reporter;
use crate::inputs::{Inputs, unreadable};
use crate::output::{self, Failure, Outcome, Status, Stream};
use maty_check::core::{Error, Program};
use maty_check::printable;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

/// The most bytes of JSON that `--verify` reads.
const JSON_LIMIT: u64 = 1 << 30;

#[derive(clap::Args)]
pub struct Args {
    /// The program, or with --verify its core as JSON; `-` is standard input
    file: PathBuf,
    /// How to print the core
    #[arg(long, value_enum, default_value_t, conflicts_with = "verify")]
    format: Format,
    /// Read a core that was printed as JSON, and verify it
    #[arg(long)]
    verify: bool,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum Format {
    /// For reading
    #[default]
    #[value(alias = "text")]
    Human,
    /// For storing, and for other programs
    Json,
}

pub fn run(args: Args) -> Outcome {
    if args.verify {
        return verify(&args.file);
    }
    let (inputs, file) = Inputs::open_one(&args.file)?;
    let Some(mut program) = verified_core(&inputs, &file)? else { return Ok(Status::Errors) };
    program.modules.iter_mut().for_each(|path| *path = inputs.name(Path::new(path)));
    let text = match args.format {
        Format::Human => program.to_text().map_err(|error| Failure(error.to_string()))?,
        Format::Json => program.to_json() + "\n",
    };
    output::write(Stream::Out, &text).map(|()| Status::Fine)
}

/// The core of a file; `None` if it has errors, which are then reported.
pub fn verified_core(inputs: &Inputs, file: &Path) -> Result<Option<Program>, Failure> {
    let program = match inputs.project.core(file) {
        Ok(program) => program,
        Err(errors) => {
            return Reporter::default().report(inputs, &errors, Stream::Err).map(|()| None);
        }
    };
    let Err(error) = program.verify() else { return Ok(Some(program)) };
    let why = described(&error, &program);
    Failure(format!(
        "the program checks but its core does not verify, which is a fault of maty: {why}"
    ))
    .report();
    Ok(None)
}

fn verify(path: &Path) -> Outcome {
    let bytes = read(path).map_err(|error| unreadable(path, &error))?;
    let verified = match maty_syntax::decode(bytes) {
        Err(error) => Err(format!("not a core program: {}", error.message)),
        Ok((text, _)) => Program::from_json(&text)
            .map_err(|error| error.to_string())
            .and_then(|program| program.verify().map_err(|error| described(&error, &program))),
    };
    if let Err(why) = verified {
        Failure(format!("{}: {why}", path.display())).report();
        return Ok(Status::Errors);
    }
    let name = printable(&path.display().to_string());
    output::write(Stream::Out, &format!("{name}: the core verifies\n")).map(|()| Status::Fine)
}

/// A core is many times the size of its source, so the limit on source files does not apply.
fn read(path: &Path) -> io::Result<Vec<u8>> {
    let source: Box<dyn Read> = if path == Path::new("-") {
        Box::new(io::stdin())
    } else {
        Box::new(std::fs::File::open(path)?)
    };
    let mut bytes = Vec::new();
    source.take(JSON_LIMIT + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > JSON_LIMIT {
        Err(io::Error::other("it is larger than 1 GiB"))
    } else {
        Ok(bytes)
    }
}

fn described(error: &Error, program: &Program) -> String {
    match error.span.and_then(|span| Some((span, program.modules.get(span.module as usize)?))) {
        Some((span, path)) => format!("{error} (bytes {}..{} of {path})", span.start, span.end),
        None => error.to_string(),
    }
}
