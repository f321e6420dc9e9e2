//! The sizes past which Mermaid draws nothing. Only its host can raise them, and not a diagram.

const MOST_EDGES: usize = 500;
const MOST_CHARACTERS: usize = 50_000;

/// The length of some text, as Mermaid counts it.
pub fn length(text: &str) -> usize {
    text.encode_utf16().count()
}

/// Why Mermaid would refuse a diagram of this length with its usual settings.
pub fn too_long(length: usize) -> Option<String> {
    excess(length, "characters", MOST_CHARACTERS, "maxTextSize")
}

/// Why Mermaid would refuse a flowchart with its usual settings.
pub fn too_large(flowchart: &str) -> impl Iterator<Item = String> {
    let is_edge = |word: &&str| ["---", "-->", "-.-", "-.->", "~~~"].contains(word);
    let edges = flowchart.split_whitespace().filter(is_edge).count();
    excess(edges, "edges", MOST_EDGES, "maxEdges").into_iter().chain(too_long(length(flowchart)))
}

fn excess(size: usize, unit: &str, most: usize, setting: &str) -> Option<String> {
    (size > most).then(|| {
        format!(
            "this diagram has {size} {unit}, and Mermaid draws none with more than {most} \
             unless `{setting}` is raised"
        )
    })
}
