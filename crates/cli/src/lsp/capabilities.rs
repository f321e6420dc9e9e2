//! What the client and the server can each do.

use super::editing::APPLY_EDIT;
use super::lines::Encoding;
use super::reading::TOKEN_TYPES;
use lsp_types::{CompletionItemKind, SymbolKind, Uri};
use serde_json::{Value, json};

/// What `initialize` says about the client. A field that is absent or odd counts as a no.
pub struct Client {
    pub encoding: Encoding,
    pub folders: Vec<Uri>,
    pub has_snippets: bool,
    pub has_markdown_hovers: bool,
    pub has_markdown_completions: bool,
    pub has_label_offsets: bool,
    pub has_action_literals: bool,
    pub has_preferred_actions: bool,
    pub has_diagnostic_tags: bool,
    pub applies_edits: bool,
    /// Those that it lists. The first 18 of each need no listing.
    pub item_kinds: Vec<CompletionItemKind>,
    pub symbol_kinds: Vec<SymbolKind>,
    pub workspace_symbol_kinds: Vec<SymbolKind>,
    pub has_related_information: bool,
    pub has_nested_symbols: bool,
    pub has_versioned_edits: bool,
    pub has_prepare_rename: bool,
    pub watches_files: bool,
    /// The requests that make it ask for hints and tokens again.
    pub refreshes: Vec<&'static str>,
}

impl Client {
    pub fn new(params: &Value) -> Client {
        let ability = |path: &str| params["capabilities"].pointer(path).unwrap_or(&Value::Null);
        let has = |path: &str| *ability(path) == true;
        let listed =
            |path: &str| ability(path).as_array().into_iter().flatten().filter_map(Value::as_str);
        // The formats are in order of preference.
        let has_markdown = |path: &str| listed(path).next() == Some("markdown");
        let folders = match params["workspaceFolders"].as_array().filter(|it| !it.is_empty()) {
            Some(folders) => folders.iter().map(|folder| &folder["uri"]).collect(),
            None => vec![&params["rootUri"]],
        };
        let refreshes = [
            ("/workspace/inlayHint/refreshSupport", "workspace/inlayHint/refresh"),
            ("/workspace/semanticTokens/refreshSupport", "workspace/semanticTokens/refresh"),
        ];
        Client {
            encoding: listed("/general/positionEncodings")
                .find_map(Encoding::named)
                .unwrap_or_default(),
            folders: folders.into_iter().filter_map(|uri| uri.as_str()?.parse().ok()).collect(),
            has_snippets: has("/textDocument/completion/completionItem/snippetSupport"),
            has_markdown_hovers: has_markdown("/textDocument/hover/contentFormat"),
            has_markdown_completions: has_markdown(
                "/textDocument/completion/completionItem/documentationFormat",
            ),
            has_label_offsets: has(
                "/textDocument/signatureHelp/signatureInformation/parameterInformation/labelOffsetSupport",
            ),
            has_action_literals: ability("/textDocument/codeAction/codeActionLiteralSupport")
                .is_object(),
            has_preferred_actions: has("/textDocument/codeAction/isPreferredSupport"),
            has_diagnostic_tags: ability("/textDocument/publishDiagnostics/tagSupport").is_object(),
            applies_edits: has("/workspace/applyEdit"),
            item_kinds: value_set(ability("/textDocument/completion/completionItemKind")),
            symbol_kinds: value_set(ability("/textDocument/documentSymbol/symbolKind")),
            workspace_symbol_kinds: value_set(ability("/workspace/symbol/symbolKind")),
            has_related_information: has("/textDocument/publishDiagnostics/relatedInformation"),
            has_nested_symbols: has(
                "/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport",
            ),
            has_versioned_edits: has("/workspace/workspaceEdit/documentChanges"),
            has_prepare_rename: has("/textDocument/rename/prepareSupport"),
            watches_files: has("/workspace/didChangeWatchedFiles/dynamicRegistration"),
            refreshes: refreshes.into_iter().filter(|it| has(it.0)).map(|it| it.1).collect(),
        }
    }
}

fn value_set<T: serde::de::DeserializeOwned>(ability: &Value) -> Vec<T> {
    serde::Deserialize::deserialize(&ability["valueSet"]).unwrap_or_default()
}

/// The answer to `initialize`.
pub fn offered(client: &Client) -> Value {
    let rename =
        if client.has_prepare_rename { json!({"prepareProvider": true}) } else { json!(true) };
    let (actions, commands) = match client.has_action_literals {
        true => (json!({"codeActionKinds": ["quickfix", "refactor.rewrite"]}), vec![]),
        false if client.applies_edits => (json!(true), vec![APPLY_EDIT]),
        false => (json!(false), vec![]),
    };
    json!({
        "serverInfo": {"name": "maty", "version": env!("CARGO_PKG_VERSION")},
        "capabilities": {
            "positionEncoding": client.encoding.name(),
            "textDocumentSync": {"openClose": true, "change": lsp_types::TextDocumentSyncKind::INCREMENTAL},
            "workspace": {"workspaceFolders": {"supported": true, "changeNotifications": true}},
            "hoverProvider": true,
            "inlayHintProvider": true,
            "completionProvider": {"triggerCharacters": [".", "!", "@", " ", "\"", "/"]},
            "signatureHelpProvider": {"triggerCharacters": ["(", ","]},
            "definitionProvider": true,
            "referencesProvider": true,
            "documentHighlightProvider": true,
            "renameProvider": rename,
            "documentSymbolProvider": true,
            "workspaceSymbolProvider": true,
            "documentFormattingProvider": true,
            "codeActionProvider": actions,
            "executeCommandProvider": {"commands": commands},
            "foldingRangeProvider": true,
            "semanticTokensProvider": {
                "legend": {"tokenTypes": TOKEN_TYPES.map(|it| it.1), "tokenModifiers": ["declaration"]},
                "full": true,
                "range": true,
            },
        },
    })
}
