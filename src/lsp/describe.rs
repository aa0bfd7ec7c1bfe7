//! Hover and signature help, from the declarations that `help` reads.

use bstr::ByteSlice;
use lsp_types::{
    Documentation, Hover, HoverContents, HoverParams, MarkupContent, MarkupKind, ParameterInformation,
    ParameterLabel, SignatureHelp, SignatureHelpParams, SignatureInformation,
};

use super::Answer;
use super::workspace::Workspace;
use crate::exec::find_program;
use crate::source::{Span, printable};
use crate::stdlib::LIBRARY;
use crate::stdlib::documentation::{Entry, topics, variables};
use crate::syntax::{Item, Mark, Reference, Role, Symbol};
use crate::tools::Analysis;

pub fn hover(workspace: &Workspace, params: HoverParams) -> Answer<Option<Hover>> {
    let (document, offset) = workspace.place(&params.text_document_position_params)?;
    let analysis = &document.analysis;
    let found = match analysis.reference_at(offset) {
        Some(reference) => describe_name(analysis, reference).map(|parts| (reference.location.span, parts)),
        None => analysis
            .mark_at(offset)
            .and_then(|mark| Some((mark.span, describe_word(workspace, analysis, mark)?))),
    };
    Ok(found.map(|(span, parts)| Hover {
        contents: HoverContents::Markup(render(parts, workspace.client.hover_markup())),
        range: Some(document.lines.range(span)),
    }))
}

/// A paragraph of a description.
enum Part {
    Code(String),
    Prose(String),
    Example(String),
    /// Pieces of code, one a line.
    List(Vec<String>),
}

fn render(parts: Vec<Part>, kind: MarkupKind) -> MarkupContent {
    let is_plain = kind == MarkupKind::PlainText;
    let paragraphs = parts.into_iter().map(|part| match part {
        Part::Code(text) | Part::Example(text) if is_plain || text.is_empty() => text,
        Part::Code(text) => format!("```elk\n{text}\n```"),
        Part::Example(text) => format!("```\n{text}\n```"),
        Part::Prose(text) => text,
        Part::List(items) if is_plain => items.join("\n"),
        Part::List(items) => Vec::from_iter(items.iter().map(|item| format!("- `{item}`"))).join("\n"),
    });
    MarkupContent { kind, value: Vec::from_iter(paragraphs.filter(|text| !text.is_empty())).join("\n\n") }
}

fn parts(entry: Entry) -> Vec<Part> {
    vec![
        Part::Code(entry.usage),
        Part::Prose(entry.prose.join("\n")),
        Part::Example(entry.example.join("\n")),
    ]
}

fn describe_name(analysis: &Analysis, reference: &Reference) -> Option<Vec<Part>> {
    let symbols = &analysis.symbols;
    match reference.symbol {
        Symbol::Item(item) => Entry::of_item(item, symbols, &LIBRARY).map(parts),
        Symbol::Module(module) => {
            let name = analysis.source().slice(reference.location.span).to_str_lossy();
            let members = variables::members(module, symbols)
                .into_iter()
                .chain(topics::members(module, symbols, &LIBRARY));
            let mut parts = parts(Entry::of_module(&name, module, symbols));
            parts.push(Part::List(members.map(|entry| entry.usage).collect()));
            Some(parts)
        }
        Symbol::Variable(variable) => {
            let definition = analysis.definition(reference.symbol)?;
            let line = definition.source.text.split_str("\n").nth(definition.line() - 1)?;
            let documentation = symbols.documentation_of(variable).unwrap_or_default();
            Some(vec![Part::Code(printable(line.trim_ascii())), Part::Prose(documentation.into())])
        }
    }
}

fn describe_word(workspace: &Workspace, analysis: &Analysis, mark: &Mark) -> Option<Vec<Part>> {
    let word = analysis.source().slice(mark.span);
    match mark.role {
        Role::Builtin => Some(parts(Entry::of_builtin(LIBRARY.builtin(word)?))),
        Role::Keyword => topics::keyword(word.to_str().ok()?).map(parts),
        Role::Program => {
            let path = find_program(word, &workspace.vm.session().environment.borrow()).ok()?;
            Some(vec![Part::Prose(format!("The program `{}`", printable(&path)))])
        }
        _ => None,
    }
}

pub fn signature_help(workspace: &Workspace, params: SignatureHelpParams) -> Answer<Option<SignatureHelp>> {
    let (document, offset) = workspace.place(&params.text_document_position_params)?;
    let analysis = &document.analysis;
    let Some(call) = call_with_words(analysis, offset).or_else(|| call_with_parentheses(analysis, offset))
    else {
        return Ok(None);
    };
    let Some(entry) = Entry::of_item(call.function, &analysis.symbols, &LIBRARY) else { return Ok(None) };
    let parameters = parameter_ranges(&entry.usage);
    let mut active = call.argument + usize::from(is_piped_into(analysis, call.name));
    if parameters.last().is_some_and(|last| entry.usage[last.clone()].contains("...")) {
        active = active.min(parameters.len() - 1);
    }
    let client = &workspace.client;
    let label = |range: std::ops::Range<usize>| match client.takes_label_offsets() {
        true => ParameterLabel::LabelOffsets(
            [range.start, range.end].map(|at| client.encoding().length(&entry.usage.as_bytes()[..at])),
        ),
        false => ParameterLabel::Simple(entry.usage[range].to_owned()),
    };
    let parameters =
        parameters.into_iter().map(|range| ParameterInformation { label: label(range), documentation: None });
    let documentation = match (client.signature_markup(), entry.prose.join("\n")) {
        (MarkupKind::PlainText, text) => Documentation::String(text),
        (kind, value) => Documentation::MarkupContent(MarkupContent { kind, value }),
    };
    let signature = SignatureInformation {
        parameters: Some(parameters.collect()),
        documentation: Some(documentation),
        active_parameter: None,
        label: entry.usage,
    };
    Ok(Some(SignatureHelp {
        signatures: vec![signature],
        active_signature: Some(0),
        active_parameter: Some(active as u32),
    }))
}

/// A call that the cursor is in. It is found from the marks, as it may not parse yet.
struct OpenCall {
    function: Item,
    name: Span,
    /// How many arguments are written before the cursor's.
    argument: usize,
}

impl OpenCall {
    fn named_before(analysis: &Analysis, name_end: usize, argument: usize) -> Option<OpenCall> {
        analysis.own_references().find_map(|one| match one.symbol {
            Symbol::Item(function) if one.location.span.range().end == name_end => {
                Some(OpenCall { function, name: one.location.span, argument })
            }
            _ => None,
        })
    }
}

/// `split a |`
fn call_with_words(analysis: &Analysis, cursor: usize) -> Option<OpenCall> {
    let mut words = analysis.parsed.marks.iter().rev().filter(|mark| mark.role == Role::Argument);
    let own = words.clone().find(|word| word.span.range().start < cursor && cursor <= word.span.range().end);
    let mut start = own.map_or(cursor, |word| word.span.range().start);
    for argument in 0.. {
        let end = analysis.source().text[..start].trim_end_with(|blank| blank == ' ' || blank == '\t').len();
        match words.find(|word| word.span.range().end == end) {
            Some(word) if word.span.range().start < start => start = word.span.range().start,
            _ if end < start => return OpenCall::named_before(analysis, end, argument),
            _ => break,
        }
    }
    None
}

/// `split(a, |`
fn call_with_parentheses(analysis: &Analysis, cursor: usize) -> Option<OpenCall> {
    let mut code = analysis.source().text[..cursor].to_vec();
    for mark in analysis.parsed.marks.iter().filter(|mark| mark.span.range().start < cursor) {
        let std::ops::Range { start, end } = mark.span.range();
        let before_cursor = start..end.min(cursor);
        let is_text = matches!(mark.role, Role::String | Role::Regex | Role::Comment | Role::Argument);
        if is_text && (end < cursor || !code[before_cursor.clone()].contains_str("${")) {
            code[before_cursor].fill(b' ');
        }
    }
    let (mut depth, mut commas) = (0, 0);
    for (offset, byte) in code.iter().enumerate().rev() {
        match byte {
            b')' | b']' | b'}' => depth += 1,
            b'(' | b'[' | b'{' if depth > 0 => depth -= 1,
            b'(' if let Some(call) = OpenCall::named_before(analysis, offset, commas) => return Some(call),
            b'(' | b'[' | b'{' => commas = 0,
            b',' if depth == 0 => commas += 1,
            _ => {}
        }
    }
    None
}

fn is_piped_into(analysis: &Analysis, name: Span) -> bool {
    let earlier = analysis.parsed.marks.iter().filter(|mark| mark.span.end <= name.start);
    let nearest = earlier
        .filter(|mark| !matches!(mark.role, Role::Module | Role::Comment))
        .max_by_key(|mark| mark.span.end);
    nearest.is_some_and(|mark| {
        mark.role == Role::Operator
            && matches!(analysis.source().slice(mark.span), b"|" | b"|&" | b"|err" | b"|all")
    })
}

/// Where each parameter is in a signature such as `join(items, separator = ", ")`.
fn parameter_ranges(usage: &str) -> Vec<std::ops::Range<usize>> {
    let (mut ranges, mut start, mut depth, mut is_quoted) = (Vec::new(), 0, 0, false);
    for (offset, byte) in usage.bytes().enumerate() {
        match byte {
            b'"' => is_quoted = !is_quoted,
            _ if is_quoted => {}
            b'(' if depth == 0 => (start, depth) = (offset + 1, 1),
            b',' | b')' if depth == 1 => {
                ranges.extend((start < offset).then_some(start..offset));
                start = offset + ", ".len();
                if byte == b')' {
                    break;
                }
            }
            b'(' | b'[' => depth += 1,
            b')' | b']' => depth -= 1,
            _ => {}
        }
    }
    ranges
}
