//! Semantic tokens for highlighting in an editor. They are the spans that the parser marks, flattened so that no
//! token overlaps another or crosses a line break.

use lsp_types::{
    Position, Range, SemanticToken, SemanticTokenType, SemanticTokens, SemanticTokensLegend,
    SemanticTokensParams,
};

use super::RequestResult;
use super::workspace::Workspace;
use crate::sh;
use crate::source::{Source, Span};
use crate::syntax::{Mark, Role};

const TYPES: [(SemanticTokenType, &[Role]); 12] = [
    (SemanticTokenType::KEYWORD, &[Role::Keyword]),
    (SemanticTokenType::VARIABLE, &[Role::Variable, Role::Expansion]),
    (SemanticTokenType::FUNCTION, &[Role::Function]),
    (SemanticTokenType::TYPE, &[Role::Type]),
    (SemanticTokenType::NAMESPACE, &[Role::Module]),
    (SemanticTokenType::MACRO, &[Role::Program, Role::Builtin, Role::Alias]),
    (SemanticTokenType::PROPERTY, &[Role::Field]),
    (SemanticTokenType::NUMBER, &[Role::Number]),
    (SemanticTokenType::STRING, &[Role::String, Role::Argument]),
    (SemanticTokenType::REGEXP, &[Role::Regex]),
    (SemanticTokenType::OPERATOR, &[Role::Operator]),
    (SemanticTokenType::COMMENT, &[Role::Comment]),
];

pub fn legend() -> SemanticTokensLegend {
    SemanticTokensLegend { token_types: TYPES.map(|(name, _)| name).into(), token_modifiers: Vec::new() }
}

pub fn of_document(workspace: &Workspace, params: SemanticTokensParams) -> RequestResult<SemanticTokens> {
    let document = workspace.document(&params.text_document.uri)?;
    let analysis = &document.analysis;
    let text = &analysis.source().text;
    let mut types = vec![None; text.len()];
    paint(&mut types, &analysis.parsed.marks);
    for range in analysis.parsed.explicit_sh() {
        let (marks, _) = sh::syntax::Parser::marks(&Source::new("sh", &text[range.clone()]));
        types[range.clone()].fill(None);
        paint(&mut types[range], &marks);
    }
    let is_known = TYPES.map(|(name, _)| workspace.client.knows_token_type(&name));
    for (kind, byte) in types.iter_mut().zip(text) {
        kind.take_if(|kind| matches!(byte, b'\r' | b'\n') || !is_known[*kind]);
    }
    let (mut data, mut offset, mut previous) = (Vec::new(), 0, Position::default());
    for run in types.chunk_by(|one, other| one == other) {
        if let Some(token_type) = run[0] {
            let Range { start, end } = document.lines.range(Span::new(offset, offset + run.len()));
            data.push(SemanticToken {
                delta_line: start.line - previous.line,
                delta_start: start.character
                    - if start.line == previous.line { previous.character } else { 0 },
                length: end.character - start.character,
                token_type: token_type as u32,
                token_modifiers_bitset: 0,
            });
            previous = start;
        }
        offset += run.len();
    }
    Ok(SemanticTokens { result_id: None, data })
}

/// Sets the entry of `types` for each byte that a mark covers to the index in `TYPES` of the mark's role.
fn paint(types: &mut [Option<usize>], marks: &[Mark]) {
    for mark in Mark::outermost_first(marks) {
        types[mark.span.range()].fill(TYPES.iter().position(|(_, roles)| roles.contains(&mark.role)));
    }
}
