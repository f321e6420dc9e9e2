//! What the client and the server can each do.

use super::lines::Encoding;
use super::reading::TOKEN_TYPES;
use lsp_types::Uri;
use serde_json::{Value, json};

/// What `initialize` says about the client. A field that is absent or odd counts as a no.
pub struct Client {
    pub encoding: Encoding,
    pub folders: Vec<Uri>,
    pub has_snippets: bool,
    pub has_markdown: bool,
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
            has_markdown: listed("/textDocument/hover/contentFormat").any(|it| it == "markdown"),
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

/// The answer to `initialize`.
pub fn offered(client: &Client) -> Value {
    let rename =
        if client.has_prepare_rename { json!({"prepareProvider": true}) } else { json!(true) };
    json!({
        "serverInfo": {"name": "maty", "version": env!("CARGO_PKG_VERSION")},
        "capabilities": {
            "positionEncoding": client.encoding.name(),
            "textDocumentSync": {"openClose": true, "change": lsp_types::TextDocumentSyncKind::INCREMENTAL},
            "workspace": {"workspaceFolders": {"supported": true, "changeNotifications": true}},
            "hoverProvider": true,
            "inlayHintProvider": true,
            "completionProvider": {"triggerCharacters": [".", "!", "@", " "]},
            "signatureHelpProvider": {"triggerCharacters": ["(", ","]},
            "definitionProvider": true,
            "referencesProvider": true,
            "documentHighlightProvider": true,
            "renameProvider": rename,
            "documentSymbolProvider": true,
            "workspaceSymbolProvider": true,
            "documentFormattingProvider": true,
            "codeActionProvider": {"codeActionKinds": ["quickfix", "refactor.rewrite"]},
            "semanticTokensProvider": {
                "legend": {"tokenTypes": TOKEN_TYPES.map(|it| it.1), "tokenModifiers": ["declaration"]},
                "full": true,
                "range": true,
            },
        },
    })
}
