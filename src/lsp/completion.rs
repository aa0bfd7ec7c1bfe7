//! Completion in an editor. It offers the same completions as the prompt, except those that require running code.

use std::collections::BTreeSet;

use bstr::ByteSlice;
use lsp_types::{CompletionItem, CompletionItemKind, CompletionParams, Documentation, TextEdit};

use super::RequestResult;
use super::workspace::Workspace;
use crate::complete::cursor_context::{CursorContext, Place};
use crate::complete::names::{self, Kind};
use crate::complete::without_running;
use crate::source::Span;
use crate::stdlib::LIBRARY;
use crate::syntax::{Access, Item, Role, Symbol};
use crate::tools::Analysis;

pub fn complete(workspace: &Workspace, params: CompletionParams) -> RequestResult<Vec<CompletionItem>> {
    let (document, cursor) = workspace.place(&params.text_document_position)?;
    let analysis = &document.analysis;
    // Paths and imports are completed relative to the working directory, so change to the script's directory. If that
    // fails, there are just fewer completions.
    if let Some(directory) = analysis.source().path.as_deref().and_then(|path| path.parent()) {
        let _ = std::env::set_current_dir(directory);
    }
    let before = analysis.source().text[..cursor].to_str_lossy();
    let Some(context) = CursorContext::find(&before, &analysis.symbols, &LIBRARY) else {
        return Ok(Vec::new());
    };
    let item = |label: String, kind| CompletionItem {
        label,
        kind: Some(workspace.client.completion_kind(kind)),
        ..Default::default()
    };
    let mut items = Vec::new();
    if context.takes_names() {
        items.extend(names::at(&context, &analysis.symbols, &LIBRARY).into_iter().map(|name| {
            CompletionItem {
                detail: name.detail,
                documentation: name.summary.map(Documentation::String),
                ..item(name.text, kind_of(name.kind))
            }
        }));
    }
    if let Place::Field { .. } = context.place {
        let fields = fields(analysis, cursor).into_iter().filter(|field| field.starts_with(context.typed()));
        items.extend(fields.map(|field| item(field, CompletionItemKind::FIELD)));
    }
    items.extend(without_running(workspace.vm, &context).into_iter().map(|found| CompletionItem {
        detail: found.description,
        ..item(found.text, CompletionItemKind::TEXT)
    }));
    let mut seen = hashbrown::HashSet::new();
    items.retain(|item| seen.insert(item.label.clone()));
    let range = document.lines.range(Span::new(context.in_line(context.start), cursor));
    for (rank, item) in items.iter_mut().enumerate() {
        item.sort_text = Some(format!("{rank:05}"));
        item.text_edit = Some(TextEdit::new(range, item.label.clone()).into());
    }
    Ok(items)
}

fn kind_of(kind: Kind) -> CompletionItemKind {
    match kind {
        Kind::Variable => CompletionItemKind::VARIABLE,
        Kind::Alias | Kind::Function => CompletionItemKind::FUNCTION,
        Kind::Struct => CompletionItemKind::STRUCT,
        Kind::Module => CompletionItemKind::MODULE,
        Kind::Keyword => CompletionItemKind::KEYWORD,
        Kind::Type => CompletionItemKind::CLASS,
    }
}

/// Returns the field names to offer after `->`. The value's type is unknown without running the script, so these are
/// the fields of every struct and all field names used elsewhere in the script.
fn fields(analysis: &Analysis, cursor: usize) -> BTreeSet<String> {
    let defined = analysis.parsed.references.iter().filter(|one| one.access == Access::Define);
    let structs = defined.filter_map(|one| match one.symbol {
        Symbol::Item(Item::Struct(id)) => analysis.symbols.function(id),
        _ => None,
    });
    let own = analysis.mark_at(cursor).map(|mark| mark.span);
    let named =
        analysis.parsed.marks.iter().filter(|mark| mark.role == Role::Field && Some(mark.span) != own);
    let named = named.map(|mark| analysis.source().slice(mark.span).to_str_lossy().into_owned());
    structs.flat_map(|info| info.parameters.iter().map(ToString::to_string)).chain(named).collect()
}
