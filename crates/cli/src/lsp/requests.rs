//! From a request to the function that answers it.

use super::convert::{View, World};
use super::workers::guarded;
use super::{editing, reading};
use lsp_server::{ErrorCode, Request, ResponseError};
use lsp_types::request::{self as method, Request as Method};
use serde_json::Value;

pub type Answer = Result<Value, ResponseError>;

/// What a request gives, or why it cannot be met as a sentence for the user.
pub type Reply<T> = Result<Option<T>, String>;

/// `None` if a change to the project cancels the work.
pub fn answer(world: &World, request: &Request) -> Option<Answer> {
    let work = || world.project.cancellable(|_| dispatch(&View::new(world), request)).ok();
    guarded(work).unwrap_or_else(|why| Some(Err(error(ErrorCode::InternalError, why))))
}

fn error(code: ErrorCode, message: impl ToString) -> ResponseError {
    ResponseError { code: code as i32, message: message.to_string(), data: None }
}

fn dispatch(view: &View<'_>, request: &Request) -> Answer {
    macro_rules! methods {
        ($($name:ident => $handler:expr,)*) => {
            match request.method.as_str() {
                $(method::$name::METHOD => call::<method::$name>(view, &request.params, $handler),)*
                other => Err(error(ErrorCode::MethodNotFound, format!("unknown method `{other}`"))),
            }
        };
    }
    methods! {
        HoverRequest => reading::hover,
        InlayHintRequest => reading::inlay_hints,
        GotoDefinition => reading::definitions,
        References => reading::references,
        DocumentHighlightRequest => reading::highlights,
        DocumentSymbolRequest => reading::document_symbols,
        WorkspaceSymbolRequest => reading::workspace_symbols,
        SemanticTokensFullRequest => reading::semantic_tokens,
        SemanticTokensRangeRequest => reading::semantic_tokens_in_range,
        FoldingRangeRequest => reading::folds,
        Completion => editing::completions,
        SignatureHelpRequest => editing::signature_help,
        PrepareRenameRequest => editing::prepare_rename,
        Rename => editing::rename,
        Formatting => editing::formatting,
        CodeActionRequest => editing::code_actions,
    }
}

fn call<M: Method>(
    view: &View<'_>,
    params: &Value,
    handler: fn(&View<'_>, M::Params) -> Result<M::Result, String>,
) -> Answer {
    let params = serde::Deserialize::deserialize(params)
        .map_err(|why| error(ErrorCode::InvalidParams, why))?;
    let result = handler(view, params).map_err(|why| error(ErrorCode::RequestFailed, why))?;
    serde_json::to_value(result).map_err(|why| error(ErrorCode::InternalError, why))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lsp::capabilities::Client;
    use crate::lsp::diagnostics::{Ledger, check};
    use maty_check::{Loader, Project};
    use serde_json::json;
    use std::path::Path;

    struct Panicking;

    impl Loader for Panicking {
        fn load(&self, _: &Path) -> std::io::Result<Vec<u8>> {
            panic!("on purpose")
        }
    }

    #[test]
    fn a_panic_fails_one_request_or_the_check_of_one_file() {
        let mut project = Project::with_loader(Panicking);
        project.set_source("/bad.maty", "import \"other.maty\" as other;");
        project.set_source("/good.maty", "let x = 1;");
        let (client, (addresses, files)) = (Client::new(&Value::Null).into(), Default::default());
        let world = World { project: project.snapshot(), client, addresses, files };
        let symbols = |uri: &str| {
            let (method, params) =
                (method::DocumentSymbolRequest::METHOD, json!({"textDocument": {"uri": uri}}));
            answer(&world, &Request::new(1.into(), method.into(), params)).unwrap()
        };
        let error = symbols("file:///bad.maty").unwrap_err();
        assert_eq!(error.code, ErrorCode::InternalError as i32);
        assert_eq!(symbols("file:///good.maty").unwrap()[0]["name"], "x");

        let (mut ledger, bad) = (Ledger::default(), Path::new("/bad.maty"));
        ledger.record(bad, check(&world, bad).unwrap());
        assert!(ledger.diagnostics(bad)[0].message.ends_with("on purpose"));
    }
}
