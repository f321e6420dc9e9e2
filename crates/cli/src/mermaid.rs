//! The sizes past which Mermaid draws nothing. Only its host can raise them, and not a diagram.

use crate::output::{self, Failure, Stream};

const MOST_EDGES: usize = 500;
const MOST_CHARACTERS: usize = 50_000;

/// Warns if Mermaid would refuse a diagram with its usual settings.
pub fn warn_if_too_large(diagram: &str, advice: &str) -> Result<(), Failure> {
    let is_edge = |word: &&str| ["---", "-->", "-.-", "-.->"].contains(word);
    let sizes = [
        (diagram.split_whitespace().filter(is_edge).count(), "edges", MOST_EDGES, "maxEdges"),
        (diagram.encode_utf16().count(), "characters", MOST_CHARACTERS, "maxTextSize"),
    ];
    for (size, unit, most, setting) in sizes.into_iter().filter(|it| it.0 > it.2) {
        let warning = format!(
            "warning: this diagram has {size} {unit}, and Mermaid draws none with more than {most} \
             unless `{setting}` is raised; {advice}\n"
        );
        output::write(Stream::Err, &warning)?;
    }
    Ok(())
}
