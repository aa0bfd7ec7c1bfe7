//! The capabilities that the editor has announced. A capability that it does not mention is assumed to be missing.

use lsp_types::{CompletionItemKind, MarkupKind, SemanticTokenType, SymbolKind};
use serde::Serialize;
use serde_json::Value;

use super::positions::Encoding;

/// The numbers of the symbol kinds and completion kinds in the protocol's first version, which every client supports.
const FIRST_KINDS: std::ops::RangeInclusive<i64> = 1..=18;

/// The client's capabilities. They are kept as JSON, so that one malformed capability does not invalidate the others.
#[derive(Default)]
pub struct Client(Value);

impl Client {
    pub fn new(capabilities: Value) -> Client {
        Client(capabilities)
    }

    fn has(&self, path: &str) -> bool {
        self.0.pointer(path) == Some(&Value::Bool(true))
    }

    fn list(&self, path: &str) -> Option<&Vec<Value>> {
        self.0.pointer(path)?.as_array()
    }

    /// Returns the first supported position encoding in the client's list, which is in order of preference.
    pub fn encoding(&self) -> Encoding {
        let mut offered = self.list("/general/positionEncodings").into_iter().flatten();
        offered.find_map(|name| Encoding::named(name.as_str()?)).unwrap_or_default()
    }

    fn markup(&self, path: &str) -> MarkupKind {
        let mut offered = self.list(path).into_iter().flatten();
        offered.find_map(|name| serde_json::from_value(name.clone()).ok()).unwrap_or(MarkupKind::PlainText)
    }

    pub fn hover_markup(&self) -> MarkupKind {
        self.markup("/textDocument/hover/contentFormat")
    }

    pub fn signature_markup(&self) -> MarkupKind {
        self.markup("/textDocument/signatureHelp/signatureInformation/documentationFormat")
    }

    pub fn takes_label_offsets(&self) -> bool {
        self.has("/textDocument/signatureHelp/signatureInformation/parameterInformation/labelOffsetSupport")
    }

    pub fn nests_symbols(&self) -> bool {
        self.has("/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport")
    }

    pub fn takes_versioned_edits(&self) -> bool {
        self.has("/workspace/workspaceEdit/documentChanges")
    }

    pub fn prepares_renames(&self) -> bool {
        self.has("/textDocument/rename/prepareSupport")
    }

    pub fn takes_related_information(&self) -> bool {
        self.has("/textDocument/publishDiagnostics/relatedInformation")
    }

    pub fn takes_diagnostic_versions(&self) -> bool {
        self.has("/textDocument/publishDiagnostics/versionSupport")
    }

    pub fn knows_diagnostic_tag(&self, tag: impl Serialize) -> bool {
        self.lists("/textDocument/publishDiagnostics/tagSupport/valueSet", tag) == Some(true)
    }

    /// Whether the client supports a semantic token type. A client that lists no types is assumed to support all.
    pub fn knows_token_type(&self, kind: &SemanticTokenType) -> bool {
        self.lists("/textDocument/semanticTokens/tokenTypes", kind) != Some(false)
    }

    /// Whether the capability list at `path` contains `item`. Returns `None` if the client sent no such list.
    fn lists(&self, path: &str, item: impl Serialize) -> Option<bool> {
        Some(self.list(path)?.contains(&serde_json::to_value(item).ok()?))
    }

    fn knows_kind(&self, path: &str, kind: impl Serialize) -> bool {
        let number = serde_json::to_value(&kind).ok().and_then(|number| number.as_i64());
        number.is_some_and(|number| FIRST_KINDS.contains(&number)) || self.lists(path, kind) == Some(true)
    }

    /// Returns `kind` if the client supports it, and otherwise a similar kind that every client supports.
    pub fn completion_kind(&self, kind: CompletionItemKind) -> CompletionItemKind {
        let is_known = self.knows_kind("/textDocument/completion/completionItemKind/valueSet", kind);
        if is_known { kind } else { CompletionItemKind::CLASS }
    }

    pub fn outline_kind(&self, kind: SymbolKind) -> SymbolKind {
        self.symbol_kind("/textDocument/documentSymbol/symbolKind/valueSet", kind)
    }

    pub fn search_kind(&self, kind: SymbolKind) -> SymbolKind {
        self.symbol_kind("/workspace/symbol/symbolKind/valueSet", kind)
    }

    fn symbol_kind(&self, path: &str, kind: SymbolKind) -> SymbolKind {
        match kind {
            _ if self.knows_kind(path, kind) => kind,
            SymbolKind::ENUM_MEMBER => SymbolKind::CONSTANT,
            _ => SymbolKind::CLASS,
        }
    }
}
