//! The formatter. `style` walks the tree, `writer` places comments, and `document` fits lines.

mod document;
mod style;
mod writer;

use crate::{Kind, Node, SyntaxError, parse};

/// The text of a `.maty` file in the one style, or the syntax errors that prevent that.
///
/// Comments are kept, and so are all tokens but trailing commas. Lines end as the first one does.
/// Formatting the result changes nothing.
///
/// ```
/// assert_eq!(maty_syntax::format("let xs=[1,2,] ; // two").unwrap(), "let xs = [1, 2]; // two\n");
/// assert!(maty_syntax::format("let xs = [1;").is_err());
/// ```
pub fn format(text: &str) -> Result<String, Vec<SyntaxError>> {
    let parse = parse(text);
    if !parse.errors.is_empty() {
        return Err(parse.errors);
    }
    let mut page = document::Page::new(line_end(parse.tree.root()));
    style::write(parse.tree.root(), &mut page);
    let formatted = page.finish();
    Ok(if text.starts_with('\u{feff}') { format!("\u{feff}{formatted}") } else { formatted })
}

fn line_end(root: Node<'_>) -> &'static str {
    let mut blanks = root.all_tokens().filter(|token| token.kind() == Kind::Whitespace);
    let first = blanks.find_map(|token| Some(&token.text()[token.text().find(['\n', '\r'])?..]));
    ["\r\n", "\r"]
        .into_iter()
        .find(|end| first.is_some_and(|it| it.starts_with(end)))
        .unwrap_or("\n")
}
