//! The requests that show code and lead through it.

use super::convert::View;
use super::requests::Reply;
use lsp_types::{self as lsp, SymbolKind};
use maty_check::ide::{Category, Folded, SessionState, Symbol};
use std::ops::Range;
use std::path::Path;

/// The most messages that a hover lists.
const MOST_MESSAGES: usize = 16;
const MOST_WORKSPACE_SYMBOLS: usize = 500;

/// The standard token type for each category, so that every theme has a colour for it.
pub const TOKEN_TYPES: [(&[Category], &str); 15] = [
    (&[Category::Function], "function"),
    (&[Category::Variable, Category::State], "variable"),
    (&[Category::Parameter], "parameter"),
    (&[Category::Type], "type"),
    (&[Category::TypeParameter], "typeParameter"),
    (&[Category::Session, Category::Protocol], "interface"),
    (&[Category::Constructor], "enumMember"),
    (&[Category::Field], "property"),
    (&[Category::Role], "class"),
    (&[Category::Label], "event"),
    (&[Category::Module], "namespace"),
    (&[Category::Keyword], "keyword"),
    (&[Category::Comment], "comment"),
    (&[Category::String], "string"),
    (&[Category::Number], "number"),
];

pub fn hover(view: &View<'_>, params: lsp::HoverParams) -> Reply<lsp::Hover> {
    let (file, offset) = view.place(&params.text_document_position_params);
    let code = |text: &str| match view.world.client.has_markdown_hovers {
        true => format!("```maty\n{text}\n```"),
        false => text.to_owned(),
    };
    let description = view.project.describe(&file, offset);
    let mut parts = Vec::new();
    if let Some(it) = &description {
        parts.push(code(&it.text));
        parts.extend(it.documentation.clone());
    }
    if let Some(SessionState { text, mut next, .. }) = view.project.session_at(&file, offset) {
        parts.push(format!("Session here:\n{}", code(&text)));
        if next.len() > MOST_MESSAGES {
            next.splice(MOST_MESSAGES.., ["...".to_owned()]);
        }
        parts.extend((!next.is_empty()).then(|| format!("Next:\n{}", code(&next.join("\n")))));
    }
    let range = description.map(|it| view.lines(&file).range(&it.range));
    let kind = match view.world.client.has_markdown_hovers {
        true => lsp::MarkupKind::Markdown,
        false => lsp::MarkupKind::PlainText,
    };
    let value = parts.join("\n\n");
    let contents = lsp::HoverContents::Markup(lsp::MarkupContent { kind, value });
    Ok((!parts.is_empty()).then_some(lsp::Hover { contents, range }))
}

pub fn inlay_hints(view: &View<'_>, params: lsp::InlayHintParams) -> Reply<Vec<lsp::InlayHint>> {
    let file = view.path(&params.text_document);
    let lines = view.lines(&file);
    let hints = view.project.hints(&file, lines.offsets(params.range)).into_iter().map(|it| {
        lsp::InlayHint {
            position: lines.position(it.offset),
            kind: (!it.is_state).then_some(lsp::InlayHintKind::TYPE),
            padding_left: Some(!it.text.starts_with(':')),
            label: if it.is_state { format!("▷ {}", it.text) } else { it.text }.into(),
            padding_right: None,
            text_edits: None,
            tooltip: None,
            data: None,
        }
    });
    Ok(Some(hints.collect()))
}

pub fn definitions(
    view: &View<'_>,
    params: lsp::GotoDefinitionParams,
) -> Reply<lsp::GotoDefinitionResponse> {
    let (file, offset) = view.place(&params.text_document_position_params);
    let found = view.project.definitions(file, offset);
    Ok(Some(
        Vec::from_iter(found.iter().filter_map(|it| view.location(&it.file, &it.range))).into(),
    ))
}

pub fn references(view: &View<'_>, params: lsp::ReferenceParams) -> Reply<Vec<lsp::Location>> {
    let (file, offset) = view.place(&params.text_document_position);
    let found = view.project.references(file, offset, view.world.files.iter()).into_iter();
    let wanted = found.filter(|it| params.context.include_declaration || !it.is_declaration);
    Ok(Some(wanted.filter_map(|it| view.location(&it.file, &it.range)).collect()))
}

pub fn highlights(
    view: &View<'_>,
    params: lsp::DocumentHighlightParams,
) -> Reply<Vec<lsp::DocumentHighlight>> {
    let (file, offset) = view.place(&params.text_document_position_params);
    let (found, lines) = (view.project.references(&file, offset, [&file]), view.lines(&file));
    let here = found.iter().filter(|it| it.file == file);
    Ok(Some(
        here.map(|it| lsp::DocumentHighlight { range: lines.range(&it.range), kind: None })
            .collect(),
    ))
}

pub fn folds(view: &View<'_>, params: lsp::FoldingRangeParams) -> Reply<Vec<lsp::FoldingRange>> {
    let file = view.path(&params.text_document);
    let lines = view.lines(&file);
    let folds = view.project.folds(&file).into_iter().map(|it| lsp::FoldingRange {
        start_line: lines.position(it.range.start).line,
        end_line: lines.position(it.range.end).line,
        kind: match it.what {
            Folded::Comment => Some(lsp::FoldingRangeKind::Comment),
            Folded::Imports => Some(lsp::FoldingRangeKind::Imports),
            _ => None,
        },
        ..Default::default()
    });
    Ok(Some(folds.collect()))
}

fn symbol_kind(category: Category, known: &[SymbolKind]) -> SymbolKind {
    let or_else = |newer, older| if known.contains(&newer) { newer } else { older };
    match category {
        Category::Function => SymbolKind::FUNCTION,
        Category::Variable => SymbolKind::CONSTANT,
        Category::Type => or_else(SymbolKind::STRUCT, SymbolKind::CLASS),
        Category::Session | Category::Protocol => SymbolKind::INTERFACE,
        Category::Constructor => or_else(SymbolKind::ENUM_MEMBER, SymbolKind::CONSTRUCTOR),
        Category::Role => SymbolKind::CLASS,
        Category::Label => or_else(SymbolKind::EVENT, SymbolKind::METHOD),
        _ => SymbolKind::VARIABLE,
    }
}

#[expect(deprecated, reason = "the field `deprecated` must be given")]
fn nested(view: &View<'_>, file: &Path, symbol: Symbol) -> lsp::DocumentSymbol {
    let lines = view.lines(file);
    lsp::DocumentSymbol {
        name: symbol.name,
        kind: symbol_kind(symbol.category, &view.world.client.symbol_kinds),
        range: lines.range(&symbol.range),
        selection_range: lines.range(&symbol.name_range),
        children: Some(symbol.children.into_iter().map(|it| nested(view, file, it)).collect()),
        detail: None,
        tags: None,
        deprecated: None,
    }
}

/// The symbols of a file and their children, if `wanted` accepts their names.
#[expect(deprecated, reason = "the field `deprecated` must be given")]
fn flat(
    view: &View<'_>,
    file: &Path,
    kinds: &[SymbolKind],
    wanted: impl Fn(&str) -> bool,
) -> Vec<lsp::SymbolInformation> {
    let symbols = view.project.symbols(file);
    let all = symbols.iter().flat_map(|top| {
        std::iter::once((top, None)).chain(top.children.iter().map(|it| (it, Some(&top.name))))
    });
    let information = |(symbol, container): (&Symbol, Option<&String>)| {
        Some(lsp::SymbolInformation {
            name: symbol.name.clone(),
            kind: symbol_kind(symbol.category, kinds),
            location: view.location(file, &symbol.name_range)?,
            container_name: container.cloned(),
            tags: None,
            deprecated: None,
        })
    };
    all.filter(|it| wanted(&it.0.name)).filter_map(information).collect()
}

pub fn document_symbols(
    view: &View<'_>,
    params: lsp::DocumentSymbolParams,
) -> Reply<lsp::DocumentSymbolResponse> {
    let file = view.path(&params.text_document);
    Ok(Some(match view.world.client.has_nested_symbols {
        true => Vec::from_iter(
            view.project.symbols(&file).into_iter().map(|it| nested(view, &file, it)),
        )
        .into(),
        false => flat(view, &file, &view.world.client.symbol_kinds, |_| true).into(),
    }))
}

/// A name matches if it has the letters of the query in order, in either case.
pub fn workspace_symbols(
    view: &View<'_>,
    params: lsp::WorkspaceSymbolParams,
) -> Reply<lsp::WorkspaceSymbolResponse> {
    let matches = |name: &str| {
        let mut letters = name.chars();
        params.query.chars().all(|wanted| letters.any(|it| it.eq_ignore_ascii_case(&wanted)))
    };
    let kinds = &view.world.client.workspace_symbol_kinds;
    let mut found: Vec<_> =
        view.world.files.iter().flat_map(|file| flat(view, file, kinds, matches)).collect();
    found.sort_by_key(|it| it.name.len());
    found.truncate(MOST_WORKSPACE_SYMBOLS);
    Ok(Some(lsp::WorkspaceSymbolResponse::Flat(found)))
}

pub fn semantic_tokens(
    view: &View<'_>,
    params: lsp::SemanticTokensParams,
) -> Reply<lsp::SemanticTokensResult> {
    let file = view.path(&params.text_document);
    Ok(Some(tokens(view, &file, 0..usize::MAX).into()))
}

pub fn semantic_tokens_in_range(
    view: &View<'_>,
    params: lsp::SemanticTokensRangeParams,
) -> Reply<lsp::SemanticTokensRangeResult> {
    let file = view.path(&params.text_document);
    Ok(Some(tokens(view, &file, view.lines(&file).offsets(params.range)).into()))
}

fn tokens(view: &View<'_>, file: &Path, range: Range<usize>) -> lsp::SemanticTokens {
    let (lines, mut data, mut last) = (view.lines(file), Vec::new(), lsp::Position::default());
    for token in view.project.tokens(file, range) {
        let Some(kind) = TOKEN_TYPES.iter().position(|it| it.0.contains(&token.category)) else {
            continue;
        };
        let whole = lines.range(&token.range);
        // Not every client takes a token of several lines.
        for line in whole.start.line..=whole.end.line {
            let start = whole.start.max(lsp::Position::new(line, 0));
            let end = if line == whole.end.line {
                whole.end
            } else {
                lines.position(lines.content(line).end)
            };
            if start < end {
                data.push(lsp::SemanticToken {
                    delta_line: line - last.line,
                    delta_start: start.character
                        - if line == last.line { last.character } else { 0 },
                    length: end.character - start.character,
                    token_type: kind as u32,
                    token_modifiers_bitset: token.is_declaration.into(),
                });
                last = start;
            }
        }
    }
    lsp::SemanticTokens { result_id: None, data }
}
