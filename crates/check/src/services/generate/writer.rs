//! Lays out Rust source.

const WIDTH: usize = 100;
const INDENT: &str = "    ";

#[derive(Default)]
pub struct Writer {
    text: String,
    depth: usize,
}

impl Writer {
    pub fn finish(self) -> String {
        self.text
    }

    pub fn line(&mut self, line: impl AsRef<str>) {
        self.text.extend([INDENT.repeat(self.depth).as_str(), line.as_ref(), "\n"]);
    }

    /// A blank line, unless a block has just begun.
    pub fn gap(&mut self) {
        if !self.text.ends_with("{\n") {
            self.text.push('\n');
        }
    }

    /// A paragraph of documentation, on one line: after a break, a word might be taken for markup.
    pub fn doc(&mut self, paragraph: impl AsRef<str>) {
        self.line(format!("/// {}", paragraph.as_ref()).trim_end());
    }

    /// What `body` writes, indented, and then `close`.
    pub fn indented(&mut self, close: &str, body: impl FnOnce(&mut Writer)) {
        self.depth += 1;
        body(self);
        self.depth -= 1;
        self.line(close);
    }

    /// `head { ... }`
    pub fn block(&mut self, head: impl AsRef<str>, body: impl FnOnce(&mut Writer)) {
        self.line(format!("{} {{", head.as_ref()));
        self.indented("}", body);
    }

    /// A module that a formatter leaves alone, so that generating it again changes nothing.
    pub fn module(&mut self, head: impl AsRef<str>, body: impl FnOnce(&mut Writer)) {
        self.line("#[rustfmt::skip]");
        self.block(head, body);
    }

    /// Items between brackets: on one line if they fit, and else one on each.
    pub fn list(&mut self, open: &str, items: &[String], close: &str) {
        let line = format!("{open}{}{close}", items.join(", "));
        if items.is_empty() || self.depth * INDENT.len() + line.chars().count() <= WIDTH {
            return self.line(line);
        }
        self.line(open);
        self.indented(close, |out| items.iter().for_each(|item| out.line(format!("{item},"))));
    }
}

/// `(a,)` or `(a, b)`
pub fn tuple(parts: impl IntoIterator<Item = String>) -> String {
    match &Vec::from_iter(parts)[..] {
        [only] => format!("({only},)"),
        parts => format!("({})", parts.join(", ")),
    }
}
