//! The requests that help to write code.

use super::convert::View;
use super::lines::Lines;
use super::requests::Reply;
use lsp_types::{self as lsp, CodeActionKind, CompletionItemKind as ItemKind};
use maty_check::ide::{Category, PRELUDE_PATH};
use maty_check::{Edit, Fix};
use serde_json::json;
use std::path::Path;
use std::time::Duration;

/// The time to look for a small edit, after which a larger one does.
const DIFF_TIME: Duration = Duration::from_millis(200);

/// The command that stands for an action, for a client that takes no action with its edit.
pub const APPLY_EDIT: &str = "maty.applyEdit";

fn item_kind(category: Category, known: &[ItemKind]) -> ItemKind {
    let or_else = |newer, older| if known.contains(&newer) { newer } else { older };
    match category {
        Category::Function => ItemKind::FUNCTION,
        Category::Type => or_else(ItemKind::STRUCT, ItemKind::CLASS),
        Category::TypeParameter => or_else(ItemKind::TYPE_PARAMETER, ItemKind::VARIABLE),
        Category::Session | Category::Protocol => ItemKind::INTERFACE,
        Category::Constructor => or_else(ItemKind::ENUM_MEMBER, ItemKind::CONSTRUCTOR),
        Category::Field => ItemKind::FIELD,
        Category::Role => ItemKind::CLASS,
        Category::Label => or_else(ItemKind::EVENT, ItemKind::METHOD),
        Category::Module => ItemKind::MODULE,
        Category::Keyword => ItemKind::KEYWORD,
        _ => ItemKind::VARIABLE,
    }
}

pub fn completions(
    view: &View<'_>,
    params: lsp::CompletionParams,
) -> Reply<lsp::CompletionResponse> {
    let (file, offset) = view.place(&params.text_document_position);
    let lines = view.lines(&file);
    let trigger = params.context.and_then(|it| it.trigger_character);
    // A blank or a `!` opens the menu by itself only where a role or a label must follow.
    let is_incidental = matches!(trigger.as_deref(), Some(" " | "!"));
    let before = lines.text[..offset].trim_end();
    let calls_for_one = || ["!", "handler", " as", "after"].iter().any(|it| before.ends_with(it));
    if is_incidental && !calls_for_one() {
        return Ok(None);
    }
    let found = match view.project.import_paths(&file, offset, view.importable(&file)) {
        Some(paths) => paths,
        None if matches!(trigger.as_deref(), Some("\"" | "/")) => return Ok(None),
        None => view.project.completions(&file, offset),
    };
    if is_incidental
        && !found.iter().all(|it| matches!(it.category, Category::Role | Category::Label))
    {
        return Ok(None);
    }
    let gap = |start: usize| if lines.text[..start].ends_with(" !") { " " } else { "" };
    let documentation = |value| match view.world.client.has_markdown_completions {
        true => {
            let kind = lsp::MarkupKind::Markdown;
            lsp::Documentation::MarkupContent(lsp::MarkupContent { kind, value })
        }
        false => lsp::Documentation::String(value),
    };
    let items = found.into_iter().enumerate().map(|(place, it)| {
        let snippet = it.snippet.filter(|_| view.world.client.has_snippets);
        let text = format!("{}{}", gap(it.range.start), snippet.as_ref().unwrap_or(&it.text));
        lsp::CompletionItem {
            insert_text_format: snippet.map(|_| lsp::InsertTextFormat::SNIPPET),
            text_edit: Some(lsp::TextEdit::new(lines.range(&it.range), text).into()),
            label: it.text,
            kind: Some(item_kind(it.category, &view.world.client.item_kinds)),
            detail: it.detail,
            documentation: it.documentation.map(documentation),
            sort_text: Some(format!("{place:06}")),
            ..Default::default()
        }
    });
    Ok(Some(items.collect::<Vec<_>>().into()))
}

pub fn signature_help(
    view: &View<'_>,
    params: lsp::SignatureHelpParams,
) -> Reply<lsp::SignatureHelp> {
    let (file, offset) = view.place(&params.text_document_position_params);
    let Some(call) = view.project.call_at(file, offset) else { return Ok(None) };
    let units = |end: usize| call.text[..end].encode_utf16().count() as u32;
    let parameters = call.parameters.iter().map(|it| lsp::ParameterInformation {
        label: match view.world.client.has_label_offsets {
            true => lsp::ParameterLabel::LabelOffsets([units(it.start), units(it.end)]),
            false => lsp::ParameterLabel::Simple(call.text[it.clone()].to_owned()),
        },
        documentation: None,
    });
    let (parameters, active_parameter) = (Some(parameters.collect()), Some(call.argument as u32));
    let signature = lsp::SignatureInformation {
        label: call.text,
        documentation: None,
        parameters,
        active_parameter,
    };
    Ok(Some(lsp::SignatureHelp {
        signatures: vec![signature],
        active_signature: Some(0),
        active_parameter,
    }))
}

pub fn prepare_rename(
    view: &View<'_>,
    params: lsp::TextDocumentPositionParams,
) -> Reply<lsp::PrepareRenameResponse> {
    let (file, offset) = view.place(&params);
    let range = view.project.renamable(&file, offset).map_err(|why| why.to_string())?;
    Ok(Some(lsp::PrepareRenameResponse::Range(view.lines(&file).range(&range))))
}

pub fn rename(view: &View<'_>, params: lsp::RenameParams) -> Reply<lsp::WorkspaceEdit> {
    let (file, offset) = view.place(&params.text_document_position);
    let changes = view.project.rename(file, offset, &params.new_name, view.world.files.iter());
    Ok(Some(view.workspace_edit(changes.map_err(|why| why.to_string())?)))
}

/// A file with syntax errors is left alone, and so is any that is no program.
pub fn formatting(
    view: &View<'_>,
    params: lsp::DocumentFormattingParams,
) -> Reply<Vec<lsp::TextEdit>> {
    let file = view.path(&params.text_document);
    let lines = view.lines(&file);
    let is_program =
        maty_syntax::Notation::of(file.extension().and_then(|it| it.to_str()), lines.text)
            .is_none();
    let is_whole = view.project.syntax_errors(&file).is_empty();
    let formatted =
        (is_program && is_whole).then(|| maty_syntax::format(lines.text).ok()).flatten();
    Ok(formatted.map(|text| view.edits(&file, changed_lines(&lines, &text))))
}

/// Replaces only the lines that differ, so that marks and the cursor stay where they are.
fn changed_lines(old: &Lines<'_>, new: &str) -> Vec<Edit> {
    let diff = similar::TextDiff::configure().timeout(DIFF_TIME).diff_lines(old.text, new);
    let start = |line: usize| old.content(line as u32).start;
    let changes = diff.ops().iter().filter(|op| op.tag() != similar::DiffTag::Equal);
    let edit = |op: &similar::DiffOp| Edit {
        range: start(op.old_range().start)..start(op.old_range().end),
        text: diff.new_slices()[op.new_range()].concat(),
    };
    changes.map(edit).collect()
}

pub fn code_actions(
    view: &View<'_>,
    params: lsp::CodeActionParams,
) -> Reply<lsp::CodeActionResponse> {
    if !view.world.client.has_action_literals && !view.world.client.applies_edits {
        return Ok(None);
    }
    let file = view.path(&params.text_document);
    let range = view.lines(&file).offsets(params.range);
    let is_wanted = |kind: &CodeActionKind| {
        let covers = |wanted: &CodeActionKind| kind.as_str().starts_with(wanted.as_str());
        params.context.only.as_ref().is_none_or(|only| only.iter().any(covers))
            && file != Path::new(PRELUDE_PATH)
    };
    let action = |fix: Fix, kind| lsp::CodeAction {
        title: fix.title,
        kind: Some(kind),
        edit: Some(view.workspace_edit(vec![(file.clone(), fix.edits)])),
        ..Default::default()
    };
    let mut actions = Vec::<lsp::CodeAction>::new();
    if is_wanted(&CodeActionKind::QUICKFIX) {
        for found in view.project.diagnostics(&file).into_iter().filter(|it| it.file == file) {
            // Some clients send the cursor alone, with the diagnostics of its line.
            let shown = view.diagnostic(&found);
            let is_named = params
                .context
                .diagnostics
                .iter()
                .any(|it| (it.range, &it.code) == (shown.range, &shown.code));
            if is_named || found.range.start <= range.end && range.start <= found.range.end {
                let fixes = view.project.fixes(&found, view.importable(&file));
                let is_preferred = fixes.len() == 1 && view.world.client.has_preferred_actions;
                for new in fixes.into_iter().map(|fix| action(fix, CodeActionKind::QUICKFIX)) {
                    // One import may mend several diagnostics.
                    match actions.iter_mut().find(|it| it.edit == new.edit) {
                        Some(same) => same.diagnostics.get_or_insert_default().push(shown.clone()),
                        None => actions.push(lsp::CodeAction {
                            diagnostics: Some(vec![shown.clone()]),
                            is_preferred: is_preferred.then_some(true),
                            ..new
                        }),
                    }
                }
            }
        }
    }
    if is_wanted(&CodeActionKind::REFACTOR_REWRITE) {
        let offered = view.project.actions(&file, range.start).into_iter();
        actions.extend(offered.map(|fix| action(fix, CodeActionKind::REFACTOR_REWRITE)));
    }
    let offer = |it: lsp::CodeAction| match view.world.client.has_action_literals {
        true => it.into(),
        false => lsp::Command::new(it.title, APPLY_EDIT.into(), Some(vec![json!(it.edit)])).into(),
    };
    Ok(Some(actions.into_iter().map(offer).collect()))
}
