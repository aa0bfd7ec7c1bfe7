//! What a script defines: for its outline, and for a search of the workspace.

use bstr::ByteSlice;
use lsp_types::{
    DocumentSymbol, DocumentSymbolParams, OneOf, SymbolKind, WorkspaceSymbol, WorkspaceSymbolParams,
};

use super::Answer;
use super::positions::Lines;
use super::workspace::Workspace;
use crate::source::Span;
use crate::syntax::ast::{ExprKind, Variable};
use crate::syntax::{Access, Item, Symbol};
use crate::tools::Analysis;

pub fn of_document(workspace: &Workspace, params: DocumentSymbolParams) -> Answer<Vec<DocumentSymbol>> {
    let mut outline = Vec::new();
    for definition in definitions(&workspace.document(&params.text_document.uri)?.analysis) {
        nest(&mut outline, definition);
    }
    Ok(outline)
}

pub fn search(workspace: &Workspace, params: WorkspaceSymbolParams) -> Answer<Vec<WorkspaceSymbol>> {
    let (query, open_files) = (params.query.to_lowercase(), workspace.open_files());
    let mut found = Vec::new();
    for source in workspace.scripts().iter().filter(|source| source.text.to_lowercase().contains_str(&query))
    {
        let Some(uri) = workspace.uri(source) else { continue };
        let all = definitions(&Analysis::new(source, &open_files)).into_iter();
        found.extend(all.filter(|one| one.name.to_lowercase().contains(&query)).map(|one| WorkspaceSymbol {
            location: OneOf::Left(lsp_types::Location::new(uri.clone(), one.selection_range)),
            name: one.name,
            kind: one.kind,
            tags: None,
            container_name: None,
            data: None,
        }));
    }
    Ok(found)
}

fn nest(siblings: &mut Vec<DocumentSymbol>, symbol: DocumentSymbol) {
    match siblings.last_mut() {
        Some(last)
            if last.range != symbol.range
                && last.range.start <= symbol.range.start
                && symbol.range.end <= last.range.end =>
        {
            nest(last.children.get_or_insert_default(), symbol);
        }
        _ => siblings.push(symbol),
    }
}

/// All but local variables, in the order of the text.
fn definitions(analysis: &Analysis) -> Vec<DocumentSymbol> {
    let lines = Lines::new(analysis.source());
    let mut statements: Vec<Span> = Vec::new();
    analysis.walk(|expr| {
        if matches!(expr.kind, ExprKind::Function(..) | ExprKind::Inline { .. } | ExprKind::Let(..)) {
            statements.push(expr.span);
        }
    });
    let defined = analysis.own_references().filter(|one| one.access == Access::Define).filter_map(|one| {
        let (kind, function) = match one.symbol {
            Symbol::Item(Item::Function(id)) => (SymbolKind::FUNCTION, analysis.symbols.function(id)),
            Symbol::Item(Item::Struct(id)) => (SymbolKind::STRUCT, analysis.symbols.function(id)),
            Symbol::Module(_) => (SymbolKind::MODULE, None),
            Symbol::Variable(Variable::Global(_)) => (SymbolKind::VARIABLE, None),
            _ => return None,
        };
        let name = one.location.span;
        let around = statements.iter().filter(|span| span.start <= name.start && name.end <= span.end);
        #[expect(deprecated, reason = "the struct has no default for its deprecated field")]
        Some(DocumentSymbol {
            name: analysis.source().slice(name).to_str_lossy().into(),
            detail: function.map(ToString::to_string),
            kind,
            range: lines.range(*around.min_by_key(|span| span.range().len()).unwrap_or(&name)),
            selection_range: lines.range(name),
            tags: None,
            deprecated: None,
            children: None,
        })
    });
    let mut defined: Vec<_> = defined.collect();
    defined.sort_by_key(|one| one.selection_range.start);
    defined
}
