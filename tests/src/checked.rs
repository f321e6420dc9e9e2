//! A file with what the checker says about it, and with what its `//~ code` marks demand.

use maty_check::protocols::{Limits, Verdict};
use maty_check::{Diagnostic, Format, Loader, Project, Renderer};
use std::path::{Path, PathBuf};
use std::{fs, io};

/// A checked file, with all that it imports.
pub struct Checked {
    project: Project,
    path: PathBuf,
    /// Its errors and warnings.
    pub found: Vec<Diagnostic>,
}

struct Disk;

impl Loader for Disk {
    fn load(&self, path: &Path) -> io::Result<Vec<u8>> {
        fs::read(path)
    }
}

/// A file, a line in it, and a code.
type Mark<'a> = (PathBuf, usize, &'a str);

impl Checked {
    /// Checks a file on the disk.
    pub fn file(path: &Path) -> Checked {
        Checked::new(Project::with_loader(Disk), path)
    }

    /// Checks a file of `project`. A KMC file is verified, since `check` does not read one.
    pub fn new(project: Project, path: impl AsRef<Path>) -> Checked {
        let path = project.canonical(path).to_owned();
        let found = if path.extension() == Some("kmc".as_ref()) {
            let verified = project.verify(&path, Limits::default(), |_| {});
            let faults = verified.outcomes.into_iter().filter(|it| it.verdict != Verdict::Safe);
            verified.errors.into_iter().chain(faults.filter_map(|it| it.diagnostic)).collect()
        } else {
            project.check([&path])
        };
        Checked { project, path, found }
    }

    /// Fails unless the errors and warnings start on just the lines that are marked with their
    /// codes, and each `//: name: Type` is a signature.
    pub fn agrees_with_marks(&self) -> Result<(), String> {
        let mut marked = self.marks();
        let mut faults = String::new();
        let mut renderer = Renderer::new(&self.project, Format::Human);
        for diagnostic in &self.found {
            let text = self.project.source(&diagnostic.file).unwrap_or_default();
            let line = text[..diagnostic.range.start].matches('\n').count() + 1;
            let mark = (diagnostic.file.clone(), line, diagnostic.code);
            match marked.iter().position(|it| *it == mark) {
                Some(index) => _ = marked.remove(index),
                None => faults += &format!("not marked: {}", renderer.render(diagnostic)),
            }
        }
        for (file, line, code) in marked {
            faults += &format!("{}:{line}: marked {code}, which is not reported\n", file.display());
        }
        let signatures = self.signatures();
        let lines = self.project.source(&self.path).unwrap_or_default().lines();
        for shown in lines
            .filter_map(|line| Some(line.split_once("//: ")?.1))
            .filter(|it| !signatures.iter().any(|own| own == it))
        {
            faults += &format!("`{shown}` is none of {signatures:#?}\n");
        }
        if faults.is_empty() { Ok(()) } else { Err(faults) }
    }

    /// Fails if the program is accepted and its typed core is not.
    pub fn core_verifies(&self) -> Result<(), String> {
        if !self.is_program() || self.found.iter().any(Diagnostic::is_error) {
            return Ok(());
        }
        let core = self.project.core(&self.path).map_err(|it| format!("no core: {it:?}"))?;
        core.verify().map_err(|it| format!("its core is refused: {it}"))
    }

    fn is_program(&self) -> bool {
        self.path.extension().is_none_or(|ending| ending == "maty")
    }

    fn signatures(&self) -> Vec<String> {
        let signatures = self.is_program().then(|| self.project.signatures(&self.path));
        signatures.into_iter().flatten().map(|it| it.text).collect()
    }

    fn marks(&self) -> Vec<Mark<'_>> {
        let mut marks = Vec::new();
        for file in self.project.files([&self.path]) {
            let text = self.project.source(&file).unwrap_or_default();
            for (line, number) in text.lines().zip(1..) {
                let codes = line.split_once("//~").map_or("", |(_, codes)| codes);
                marks.extend(codes.split_whitespace().map(|code| (file.clone(), number, code)));
            }
        }
        marks
    }

    /// The errors and warnings as a user sees them, but without the marks.
    pub fn rendered(&self) -> String {
        let mut renderer = Renderer::new(&self.project, Format::Human);
        let text: String = self.found.iter().map(|it| renderer.render(it)).collect();
        let unmarked = text.lines().map(|line| line.split(" //~ ").next().unwrap_or(line));
        unmarked.flat_map(|line| [line, "\n"]).collect()
    }

    /// The source, the signatures, and the errors and warnings.
    pub fn snapshot(&self) -> String {
        let source = self.project.source(&self.path).unwrap_or_default().to_owned();
        let signatures = self.signatures().join("\n");
        [("source", source), ("signatures", signatures), ("diagnostics", self.rendered())]
            .iter()
            .filter(|(_, text)| !text.is_empty())
            .map(|(title, text)| format!("----- {title}\n{}\n\n", text.trim_end()))
            .collect()
    }
}
