//! Renames a variable, function, struct or module, unless that would change what any name means.

use std::rc::Rc;

use lsp_types::{Range, RenameParams, TextDocumentPositionParams, TextEdit, WorkspaceEdit};

use super::navigation::Uses;
use super::workspace::{Document, Workspace};
use super::{Answer, Refusal};
use crate::source::Source;
use crate::syntax::ast::{ExprKind, Variable};
use crate::syntax::{KEYWORDS, Reference, Symbol, is_identifier};
use crate::tools::{Analysis, same_file};

pub fn prepare(workspace: &Workspace, params: TextDocumentPositionParams) -> Answer<Range> {
    let (document, offset) = workspace.place(&params)?;
    Ok(document.lines.range(renamable(document, offset)?.location.span))
}

fn renamable(document: &Document, offset: usize) -> Answer<&Reference> {
    let analysis = &document.analysis;
    let reference = analysis.reference_at(offset).ok_or_else(|| Refusal::because("there is no name here"))?;
    if analysis.definition(reference.symbol).is_none() {
        return Err(Refusal::because("this name is the library's or a file's"));
    }
    let mut is_field = false;
    analysis.walk(|expr| {
        if let ExprKind::Function(_, function) = &expr.kind
            && let ExprKind::Construct(..) = function.body.kind
            && let Symbol::Variable(Variable::Local(local)) = reference.symbol
        {
            is_field |= function.locals.contains(&local);
        }
    });
    if is_field {
        return Err(Refusal::because("a field's uses are known only as the script runs"));
    }
    Ok(reference)
}

pub fn rename(workspace: &Workspace, params: RenameParams) -> Answer<WorkspaceEdit> {
    let (document, offset) = workspace.place(&params.text_document_position)?;
    let name = &params.new_name;
    if !is_identifier(name.as_bytes()) || KEYWORDS.contains(&&**name) {
        return Err(Refusal::because(format!("`{name}` cannot be a name")));
    }
    let uses = Uses::find(workspace, &document.analysis, renamable(document, offset)?);
    if uses.scripts.iter().any(|script| !script.parsed.problems.is_empty()) {
        return Err(Refusal::because(
            "a file that uses this name has syntax errors, which may hide some uses",
        ));
    }
    let files =
        uses.references.chunk_by(|one, other| same_file(&one.location.source, &other.location.source));
    // The first file with a path is the one that an import gets.
    let after: Vec<_> = files.clone().map(|uses| renamed(uses, name)).chain(workspace.open_files()).collect();
    for script in &uses.scripts {
        let source = after.iter().find(|file| same_file(file, script.source())).unwrap_or(script.source());
        if meaning(script) != meaning(&Analysis::new(source, &after)) {
            return Err(Refusal::because(format!(
                "`{name}` already means something where this name is used"
            )));
        }
    }
    let changes = files.filter_map(|uses| {
        let places = uses.iter().filter_map(|one| workspace.location(&one.location));
        let edits = places.map(|place| TextEdit::new(place.range, name.clone()));
        Some((workspace.uri(&uses[0].location.source)?, edits.collect()))
    });
    Ok(WorkspaceEdit::new(changes.collect()))
}

/// The file that these uses are in, with the new name at each.
fn renamed(uses: &[Reference], name: &str) -> Rc<Source> {
    let source = &uses[0].location.source;
    let mut text = source.text.clone();
    for one in uses.iter().rev() {
        text.splice(one.location.span.range(), name.bytes());
    }
    Rc::new(Source { name: source.name.clone(), path: source.path.clone(), text })
}

/// How many errors there are, and for each name in the text, which is the first that means the same.
fn meaning(script: &Analysis) -> (usize, Vec<usize>) {
    let mut first = hashbrown::HashMap::new();
    let references = script.parsed.references.iter().enumerate();
    (script.errors.len(), references.map(|(index, one)| *first.entry(one.symbol).or_insert(index)).collect())
}
