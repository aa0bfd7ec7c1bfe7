//! Go to definition, find references and highlight occurrences, across files.

use std::rc::Rc;

use bstr::ByteSlice;
use lsp_types::{
    DocumentHighlight, DocumentHighlightKind, DocumentHighlightParams, GotoDefinitionParams, ReferenceParams,
};

use super::RequestResult;
use super::workspace::Workspace;
use crate::source::{Location, Source, Span};
use crate::syntax::{Access, Module, Reference, Symbol};
use crate::tools::{Analysis, same_file};

/// Returns the source file of a module, if the symbol is a module that was imported from a file.
pub fn file_of(analysis: &Analysis, symbol: Symbol) -> Option<&Rc<Source>> {
    let Symbol::Module(Module::User(module)) = symbol else { return None };
    analysis.symbols.modules.get(module)?.source.as_ref()
}

/// Returns where a symbol is defined, or `None` for a symbol of the standard library.
fn origin(analysis: &Analysis, symbol: Symbol) -> Option<Location> {
    analysis.definition(symbol).cloned().or_else(|| Some(file_of(analysis, symbol)?.at(Span::default())))
}

fn same_place(one: &Location, other: &Location) -> bool {
    one.span == other.span && same_file(&one.source, &other.source)
}

pub fn definition(
    workspace: &Workspace,
    params: GotoDefinitionParams,
) -> RequestResult<Option<lsp_types::Location>> {
    let (document, offset) = workspace.place(&params.text_document_position_params)?;
    let reference = document.analysis.reference_at(offset);
    Ok(reference.and_then(|reference| workspace.location(&origin(&document.analysis, reference.symbol)?)))
}

pub fn highlights(
    workspace: &Workspace,
    params: DocumentHighlightParams,
) -> RequestResult<Vec<DocumentHighlight>> {
    let (document, offset) = workspace.place(&params.text_document_position_params)?;
    let symbol = document.analysis.reference_at(offset).map(|reference| reference.symbol);
    let uses = document.analysis.own_references().filter(|one| Some(one.symbol) == symbol).map(|one| {
        let kind = if one.access == Access::Read {
            DocumentHighlightKind::READ
        } else {
            DocumentHighlightKind::WRITE
        };
        DocumentHighlight { range: document.lines.range(one.location.span), kind: Some(kind) }
    });
    Ok(uses.collect())
}

pub fn references(workspace: &Workspace, params: ReferenceParams) -> RequestResult<Vec<lsp_types::Location>> {
    let (document, offset) = workspace.place(&params.text_document_position)?;
    let Some(reference) = document.analysis.reference_at(offset) else { return Ok(Vec::new()) };
    let mut uses = Uses::find(workspace, &document.analysis, reference);
    uses.references.retain(|one| params.context.include_declaration || one.access != Access::Define);
    let mut places = Vec::new();
    for (source, uses) in uses.by_file() {
        let (Some(uri), lines) = (workspace.uri(source), workspace.lines(source)) else { continue };
        places.extend(
            uses.iter().map(|one| lsp_types::Location::new(uri.clone(), lines.range(one.location.span))),
        );
    }
    Ok(places)
}

/// All uses of one symbol in the workspace.
pub struct Uses {
    /// The references, without duplicates, sorted by file and offset.
    pub references: Vec<Reference>,
    /// The analysis of each script in which a reference was found.
    pub scripts: Vec<Analysis>,
}

impl Uses {
    pub fn by_file(&self) -> impl Iterator<Item = (&Rc<Source>, &[Reference])> {
        let files =
            self.references.chunk_by(|one, other| same_file(&one.location.source, &other.location.source));
        files.map(|uses| (&uses[0].location.source, uses))
    }

    /// Finds the uses of `wanted`, a reference in the script `home`. Each script numbers its symbols independently,
    /// so symbols are matched across scripts by the location of their definition.
    pub fn find(workspace: &Workspace, home: &Analysis, wanted: &Reference) -> Uses {
        let (target, open_files) = (origin(home, wanted.symbol), workspace.open_files());
        let name = wanted.location.source.slice(wanted.location.span);
        let is_file = file_of(home, wanted.symbol).is_some();
        let mut uses = Uses { references: Vec::new(), scripts: Vec::new() };
        for source in workspace.scripts().iter().filter(|source| is_file || source.text.contains_str(name)) {
            let script = Analysis::new(source, &open_files);
            let all = &script.parsed.references;
            let is_target = |one: &&Reference| match (&target, file_of(&script, one.symbol)) {
                (None, _) => one.symbol == wanted.symbol,
                (Some(target), Some(file)) => is_file && same_file(file, &target.source),
                (Some(target), None) => same_place(&one.location, target),
            };
            let symbols: hashbrown::HashSet<Symbol> =
                all.iter().filter(is_target).map(|one| one.symbol).collect();
            uses.references.extend(all.iter().filter(|one| symbols.contains(&one.symbol)).cloned());
            uses.scripts.extend((!symbols.is_empty()).then_some(script));
        }
        uses.references.sort_by_cached_key(|one| (one.location.source.path.clone(), one.location.span.start));
        uses.references.dedup_by(|one, other| same_place(&one.location, &other.location));
        uses
    }
}
