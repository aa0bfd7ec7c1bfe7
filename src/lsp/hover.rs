//! Hover text and signature help, built from the same documentation as the `help` command.

use bstr::ByteSlice;
use lsp_types::{
    Documentation, Hover, HoverContents, HoverParams, MarkupContent, MarkupKind, ParameterInformation,
    ParameterLabel, SignatureHelp, SignatureHelpParams, SignatureInformation,
};

use super::RequestResult;
use super::workspace::Workspace;
use crate::complete::calls::{Call, Parameter};
use crate::exec::find_program;
use crate::source::printable;
use crate::stdlib::LIBRARY;
use crate::stdlib::documentation::{Entry, topics, variables};
use crate::syntax::{Mark, Reference, Role, Symbol};
use crate::tools::Analysis;

pub fn hover(workspace: &Workspace, params: HoverParams) -> RequestResult<Option<Hover>> {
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

/// One paragraph of hover text.
enum Part {
    Code(String),
    Prose(String),
    Example(String),
    /// A list of code snippets, one per line.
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

pub fn signature_help(
    workspace: &Workspace,
    params: SignatureHelpParams,
) -> RequestResult<Option<SignatureHelp>> {
    let (document, offset) = workspace.place(&params.text_document_position_params)?;
    let analysis = &document.analysis;
    let before = analysis.source().text[..offset].to_str().ok();
    let Some(call) = before.and_then(|before| Call::find(before, &analysis.parsed)) else { return Ok(None) };
    let Some(entry) = Entry::of_item(call.function, &analysis.symbols, &LIBRARY) else { return Ok(None) };
    let parameters = Parameter::all_in(&entry.usage);
    // In the protocol, an index past the last parameter means that none is highlighted.
    let active = call.current(&parameters).unwrap_or(parameters.len());
    let client = &workspace.client;
    let label = |range: std::ops::Range<usize>| match client.takes_label_offsets() {
        true => ParameterLabel::LabelOffsets(
            [range.start, range.end].map(|at| client.encoding().length(&entry.usage.as_bytes()[..at])),
        ),
        false => ParameterLabel::Simple(entry.usage[range].to_owned()),
    };
    let parameters = parameters
        .into_iter()
        .map(|one| ParameterInformation { label: label(one.range), documentation: None });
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
