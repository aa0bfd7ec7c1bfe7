//! Lists the symbols that a script defines, for the document outline and for workspace symbol search.

use std::cmp::Reverse;

use bstr::ByteSlice;
use lsp_types::{
    DocumentSymbol, DocumentSymbolParams, DocumentSymbolResponse, Location, OneOf, SymbolInformation,
    SymbolKind, Uri, WorkspaceSymbol, WorkspaceSymbolParams,
};

use super::RequestResult;
use super::positions::Lines;
use super::workspace::Workspace;
use crate::source::Span;
use crate::syntax::ast::{ExprKind, Variable};
use crate::syntax::{Access, FunctionInfo, FunctionKind, Item, Reference, Symbol};
use crate::tools::Analysis;

pub fn of_document(
    workspace: &Workspace,
    params: DocumentSymbolParams,
) -> RequestResult<DocumentSymbolResponse> {
    let (document, mut outline) = (workspace.document(&params.text_document.uri)?, Vec::new());
    for definition in definitions(&document.analysis, &document.lines) {
        nest(
            &mut outline,
            DocumentSymbol { kind: workspace.client.outline_kind(definition.kind), ..definition },
        );
    }
    if workspace.client.nests_symbols() {
        return Ok(outline.into());
    }
    let mut flat = Vec::new();
    flatten(outline, None, &document.uri, &mut flat);
    Ok(flat.into())
}

fn flatten(
    symbols: Vec<DocumentSymbol>,
    container: Option<&str>,
    uri: &Uri,
    flat: &mut Vec<SymbolInformation>,
) {
    for symbol in symbols {
        #[expect(deprecated, reason = "the struct has no default for its deprecated field")]
        flat.push(SymbolInformation {
            name: symbol.name.clone(),
            kind: symbol.kind,
            location: Location::new(uri.clone(), symbol.range),
            container_name: container.map(String::from),
            tags: None,
            deprecated: None,
        });
        flatten(symbol.children.unwrap_or_default(), Some(&symbol.name), uri, flat);
    }
}

pub fn search(workspace: &Workspace, params: WorkspaceSymbolParams) -> RequestResult<Vec<WorkspaceSymbol>> {
    let (query, open_files) = (params.query.to_lowercase(), workspace.open_files());
    let mut found = Vec::new();
    for source in workspace.scripts().iter().filter(|source| source.text.to_lowercase().contains_str(&query))
    {
        let Some(uri) = workspace.uri(source) else { continue };
        let all = definitions(&Analysis::new(source, &open_files), &workspace.lines(source)).into_iter();
        found.extend(all.filter(|one| one.name.to_lowercase().contains(&query)).map(|one| WorkspaceSymbol {
            location: OneOf::Left(Location::new(uri.clone(), one.selection_range)),
            name: one.name,
            kind: workspace.client.search_kind(one.kind),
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

/// Returns the symbols that the script defines, except local variables, in source order.
fn definitions(analysis: &Analysis, lines: &Lines) -> Vec<DocumentSymbol> {
    let mut names: Vec<_> =
        analysis.own_references().filter_map(|one| Some((one, kind(analysis, one)?))).collect();
    names.sort_by_key(|(one, _)| one.location.span.start);
    let mut statements = Statements::of(analysis);
    let symbol = |(one, kind): (&Reference, SymbolKind)| {
        let name = one.location.span;
        #[expect(deprecated, reason = "the struct has no default for its deprecated field")]
        DocumentSymbol {
            name: analysis.source().slice(name).to_str_lossy().into(),
            detail: function(analysis, one).map(ToString::to_string),
            kind,
            range: lines.range(statements.claim(name, kind == SymbolKind::VARIABLE)),
            selection_range: lines.range(name),
            tags: None,
            deprecated: None,
            children: None,
        }
    };
    names.into_iter().map(symbol).collect()
}

fn function<'a>(analysis: &'a Analysis, name: &Reference) -> Option<&'a FunctionInfo> {
    let Symbol::Item(Item::Function(id) | Item::Struct(id)) = name.symbol else { return None };
    analysis.symbols.function(id)
}

/// Returns the kind of symbol that a reference defines, or `None` if the reference is not a definition or defines a
/// local variable. A function in an `impl` is recorded as a write to the trait's method, and counts as a definition.
fn kind(analysis: &Analysis, name: &Reference) -> Option<SymbolKind> {
    Some(match (name.access, name.symbol) {
        (Access::Write, Symbol::Item(_)) => SymbolKind::METHOD,
        (Access::Define, Symbol::Module(_)) => SymbolKind::MODULE,
        (Access::Define, Symbol::Variable(Variable::Global(_))) => SymbolKind::VARIABLE,
        (Access::Define, Symbol::Item(item)) => match (item, function(analysis, name).map(|info| &info.kind))
        {
            (_, Some(FunctionKind::Enum(_))) => SymbolKind::ENUM,
            (_, Some(FunctionKind::Variant(_))) => SymbolKind::ENUM_MEMBER,
            (_, Some(FunctionKind::Trait(_))) => SymbolKind::INTERFACE,
            (Item::Struct(_), _) => SymbolKind::STRUCT,
            _ => SymbolKind::FUNCTION,
        },
        _ => return None,
    })
}

/// Finds the statement that defines each name. The names must be looked up in source order.
struct Statements {
    /// The defining statements that have not been reached yet, in reverse order so that the next can be popped.
    ahead: Vec<Span>,
    /// The statements around the current position, innermost last, each with whether a name has claimed it.
    open: Vec<(Span, bool)>,
}

impl Statements {
    fn of(analysis: &Analysis) -> Statements {
        let mut ahead = Vec::new();
        analysis.walk(|expr| {
            use ExprKind::*;
            ahead.extend(
                matches!(expr.kind, Function(..) | Inline { .. } | Let(..) | LetElse { .. })
                    .then_some(expr.span),
            );
        });
        ahead.sort_by_key(|span| (Reverse(span.start), span.end));
        Statements { ahead, open: Vec::new() }
    }

    /// Returns the span of the innermost statement around `name`, and marks that statement as claimed. Returns the
    /// name's own span if there is no such statement, or if an earlier name has claimed it and `may_share` is false.
    /// For example, a trait's name claims the whole `trait` statement before its methods' names can.
    fn claim(&mut self, name: Span, may_share: bool) -> Span {
        while let Some(next) = self.ahead.pop_if(|next| next.start <= name.start) {
            self.open.push((next, false));
        }
        while self.open.pop_if(|(innermost, _)| innermost.end < name.end).is_some() {}
        let Some((innermost, is_claimed)) = self.open.last_mut() else { return name };
        if !std::mem::replace(is_claimed, true) || may_share { *innermost } else { name }
    }
}
