//! The programs in a Markdown page.

use crate::{Checked, files_below};
use maty_check::Project;
use std::fs;
use std::path::{Path, PathBuf};

/// A fenced block in one of the checker's languages.
pub struct Example {
    /// The line of its opening fence.
    pub line: usize,
    /// Whether the fence ends in `,error`.
    pub is_wrong: bool,
    /// Its text.
    pub text: String,
    /// The name that its first line gives it, as `// shop.maty` does.
    pub name: Option<String>,
    ending: &'static str,
}

/// The README and the pages of the manual, each with its text.
pub fn pages() -> impl Iterator<Item = (PathBuf, String)> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let paths = files_below(root.join("docs"), &["md"]).into_iter().chain([root.join("README.md")]);
    paths.map(|path| (path.clone(), fs::read_to_string(path).unwrap()))
}

/// The examples of a page, in order.
pub fn examples(page: &str) -> Vec<Example> {
    let mut examples = Vec::new();
    let mut lines = page.lines().zip(1..);
    while let Some((text, line)) = lines.next() {
        let Some(fence) = text.trim_start().strip_prefix("```") else { continue };
        let inside = lines.by_ref().take_while(|(it, _)| it.trim() != "```");
        let text: String = inside.flat_map(|(it, _)| [it, "\n"]).collect();
        let (language, is_wrong) =
            fence.strip_suffix(",error").map_or((fence, false), |it| (it, true));
        let ending = match language {
            // As on standard input, the text itself says what it is.
            "maty" => "",
            "scribble" => ".scr",
            "kmc" => ".kmc",
            _ if language.starts_with("maty") => panic!("line {line}: unknown fence `{fence}`"),
            _ => continue,
        };
        let comment = text.lines().next().and_then(|it| it.strip_prefix("// "));
        let name = comment
            .filter(|it| (it.ends_with(".maty") || it.ends_with(".scr")) && !it.contains(' '))
            .map(String::from);
        examples.push(Example { line, is_wrong, text, name, ending });
    }
    examples
}

impl Example {
    /// Checks it against its marks and its fence. It may import the named examples above it.
    pub fn verify(&self, page: &[Example]) -> Result<Checked, String> {
        let mut project = Project::new();
        for other in page.iter().take_while(|it| it.line < self.line) {
            if let Some(name) = &other.name {
                project.set_source(name, &other.text);
            }
        }
        let name = self.name.clone().unwrap_or_else(|| format!("example{}", self.ending));
        project.set_source(&name, &self.text);
        let checked = Checked::new(project, name);
        checked.agrees_with_marks()?;
        checked.core_verifies()?;
        if self.is_wrong == checked.found.is_empty() {
            return Err("a fence ends in `,error` just when its program has marks".into());
        }
        Ok(checked)
    }
}
