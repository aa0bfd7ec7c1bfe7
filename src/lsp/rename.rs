//! Renames a variable, function, type or module, unless that would change what any name means.

use std::rc::Rc;

use bstr::ByteSlice;
use lsp_types::{
    DocumentChanges, OneOf, OptionalVersionedTextDocumentIdentifier, Range, RenameParams, TextDocumentEdit,
    TextDocumentPositionParams, TextEdit, WorkspaceEdit,
};

use super::navigation::Uses;
use super::workspace::{Document, Workspace};
use super::{RequestError, RequestResult};
use crate::source::{Source, Span, with_edits};
use crate::stdlib::LIBRARY;
use crate::syntax::ast::{Callee, ExprKind, Variable};
use crate::syntax::{Catalog, KEYWORDS, Reference, Symbol, is_identifier};
use crate::tools::{Analysis, same_file};

pub fn prepare(workspace: &Workspace, params: TextDocumentPositionParams) -> RequestResult<Range> {
    let (document, offset) = workspace.place(&params)?;
    Ok(document.lines.range(renamable(document, offset)?.location.span))
}

fn renamable(document: &Document, offset: usize) -> RequestResult<&Reference> {
    let analysis = &document.analysis;
    let reference =
        analysis.reference_at(offset).ok_or_else(|| RequestError::because("there is no name here"))?;
    if analysis.definition(reference.symbol).is_none() {
        return Err(RequestError::because("this name is the library's or a file's"));
    }
    let mut refusal = None;
    analysis.walk(|expr| {
        if let ExprKind::Function(_, function) | ExprKind::Closure(function) = &expr.kind
            && let Symbol::Variable(Variable::Local(local)) = reference.symbol
            && function.locals.contains(&local)
        {
            refusal = match &function.body.kind {
                ExprKind::Construct(..) => Some("a field's uses are known only as the script runs"),
                ExprKind::Call(call)
                    if matches!(call.callee, Callee::Native(id) if LIBRARY.signature(id).name == "runIn") =>
                {
                    Some("its uses are in another language")
                }
                _ => None,
            };
        }
    });
    refusal.map_or(Ok(reference), |reason| Err(RequestError::because(reason)))
}

pub fn rename(workspace: &Workspace, params: RenameParams) -> RequestResult<WorkspaceEdit> {
    let (document, offset) = workspace.place(&params.text_document_position)?;
    let name = &params.new_name;
    if !is_identifier(name.as_bytes()) || KEYWORDS.contains(&&**name) {
        return Err(RequestError::because(format!("`{name}` cannot be a name")));
    }
    let uses = Uses::find(workspace, &document.analysis, renamable(document, offset)?);
    if uses.scripts.iter().any(|script| !script.parsed.problems.is_empty()) {
        return Err(RequestError::because(
            "a file that uses this name has syntax errors, which may hide some uses",
        ));
    }
    let files: Vec<_> = uses.by_file().map(|(source, places)| (source, edits(&uses, places, name))).collect();
    // Put the edited files before the open ones, because an import resolves to the first file with its path.
    let after: Vec<_> =
        files.iter().map(|(source, edits)| edited(source, edits)).chain(workspace.open_files()).collect();
    for script in &uses.scripts {
        let source = after.iter().find(|file| same_file(file, script.source())).unwrap_or(script.source());
        if name_resolution(script) != name_resolution(&Analysis::new(source, &after)) {
            return Err(RequestError::because(format!(
                "`{name}` already means something where this name is used"
            )));
        }
    }
    let changes = files.into_iter().filter_map(|(source, edits)| {
        let lines = workspace.lines(source);
        let edits = edits.into_iter().map(move |(span, text)| TextEdit::new(lines.range(span), text));
        let version = workspace.document_of(source).and_then(|document| document.version);
        Some((OptionalVersionedTextDocumentIdentifier { uri: workspace.uri(source)?, version }, edits))
    });
    if !workspace.client.takes_versioned_edits() {
        return Ok(WorkspaceEdit::new(changes.map(|(file, edits)| (file.uri, edits.collect())).collect()));
    }
    // Sending each document's version lets the client reject the edits if the text has changed since.
    let changes = changes.map(|(text_document, edits)| TextDocumentEdit {
        text_document,
        edits: edits.map(OneOf::Left).collect(),
    });
    Ok(WorkspaceEdit {
        document_changes: Some(DocumentChanges::Edits(changes.collect())),
        ..Default::default()
    })
}

/// Returns the replacement text for each of `places`, which are all in one file. In a shorthand pattern the key must
/// stay, so `{age}` becomes `{age: newName}`.
fn edits(uses: &Uses, places: &[Reference], name: &str) -> Vec<(Span, String)> {
    let source = &places[0].location.source;
    let mut keys = hashbrown::HashSet::new();
    for script in uses.scripts.iter().filter(|script| same_file(script.source(), source)) {
        script.walk(|expr| keys.extend(matches!(expr.kind, ExprKind::Text(_)).then_some(expr.span)));
    }
    let edit = |span| match keys.contains(&span) {
        true => (span, format!("{}: {name}", source.slice(span).as_bstr())),
        false => (span, name.to_owned()),
    };
    places.iter().map(|place| edit(place.location.span)).collect()
}

fn edited(source: &Source, edits: &[(Span, String)]) -> Rc<Source> {
    let text = with_edits(&source.text, edits.iter().map(|(span, text)| (span.range(), text.as_bytes())));
    Rc::new(Source {
        name: source.name.clone(),
        path: source.path.clone(),
        text,
        first_line: 1,
        is_prompt_entry: false,
    })
}

/// Summarises how a script's names resolve, to check that a rename changes nothing. Returns the number of errors and,
/// for each reference, the index of the first reference to the same symbol.
fn name_resolution(script: &Analysis) -> (usize, Vec<usize>) {
    let mut first = hashbrown::HashMap::new();
    let references = script.parsed.references.iter().enumerate();
    (script.errors.len(), references.map(|(index, one)| *first.entry(one.symbol).or_insert(index)).collect())
}
