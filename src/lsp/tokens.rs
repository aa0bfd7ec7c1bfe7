//! Semantic tokens: the parser's marks, flattened so that none overlaps another or spans lines.

use bstr::ByteSlice;
use lsp_types::{
    SemanticToken, SemanticTokenType, SemanticTokens, SemanticTokensLegend, SemanticTokensParams,
};

use super::Answer;
use super::positions::utf16_length;
use super::workspace::Workspace;
use crate::sh;
use crate::source::Source;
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

pub fn of_document(workspace: &Workspace, params: SemanticTokensParams) -> Answer<SemanticTokens> {
    let analysis = &workspace.document(&params.text_document.uri)?.analysis;
    let text = &analysis.source().text;
    let mut types = vec![None; text.len()];
    paint(&mut types, &analysis.parsed.marks);
    for range in analysis.parsed.explicit_sh() {
        let (marks, _) = sh::syntax::Parser::marks(&Source::new("sh", &text[range.clone()]));
        types[range.clone()].fill(None);
        paint(&mut types[range], &marks);
    }
    let (mut data, mut offset, mut previous) = (Vec::new(), 0, (0, 0));
    for (number, line) in (0..).zip(text.split_str("\n")) {
        let mut column = 0;
        for run in types[offset..offset + line.len()].chunk_by(|one, other| one == other) {
            let length = utf16_length(&text[offset..offset + run.len()]);
            if let Some(token_type) = run[0] {
                data.push(SemanticToken {
                    delta_line: number - previous.0,
                    delta_start: if number == previous.0 { column - previous.1 } else { column },
                    length,
                    token_type: token_type as u32,
                    token_modifiers_bitset: 0,
                });
                previous = (number, column);
            }
            (offset, column) = (offset + run.len(), column + length);
        }
        offset += 1;
    }
    Ok(SemanticTokens { result_id: None, data })
}

/// Gives each marked byte its index in `TYPES`.
fn paint(types: &mut [Option<usize>], marks: &[Mark]) {
    for mark in Mark::outermost_first(marks) {
        types[mark.span.range()].fill(TYPES.iter().position(|(_, roles)| roles.contains(&mark.role)));
    }
}
