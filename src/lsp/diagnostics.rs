//! Converts the checker's errors and warnings to the protocol's diagnostics.

use lsp_types::{
    DiagnosticRelatedInformation, DiagnosticSeverity, DiagnosticTag, PublishDiagnosticsParams, Uri,
};

use super::navigation::file_of;
use super::workspace::{Document, Workspace};
use crate::source::{Diagnostic, Location, Span};
use crate::tools::{Review, WarningKind, review, same_file};

pub fn report(workspace: &Workspace, uri: &Uri) -> Option<PublishDiagnosticsParams> {
    let document = workspace.document(uri).ok()?;
    let Review { refusals, warnings } = review(&document.analysis, &workspace.vm.shell);
    let errors =
        document.analysis.errors.iter().chain(&refusals).map(|error| convert(workspace, document, error));
    let warnings = warnings.into_iter().map(|warning| lsp_types::Diagnostic {
        severity: Some(DiagnosticSeverity::WARNING),
        tags: (warning.kind == WarningKind::UnusedVariable
            && workspace.client.knows_diagnostic_tag(DiagnosticTag::UNNECESSARY))
        .then(|| vec![DiagnosticTag::UNNECESSARY]),
        ..convert(workspace, document, &warning.diagnostic)
    });
    let version = document.version.filter(|_| workspace.client.takes_diagnostic_versions());
    Some(PublishDiagnosticsParams::new(uri.clone(), errors.chain(warnings).collect(), version))
}

fn convert(workspace: &Workspace, document: &Document, diagnostic: &Diagnostic) -> lsp_types::Diagnostic {
    let mut message = diagnostic.message.clone();
    let mut related_information = None;
    let span = match &diagnostic.location {
        Some(location) if same_file(&location.source, document.analysis.source()) => location.span,
        Some(elsewhere) => {
            let related =
                workspace.client.takes_related_information().then(|| workspace.location(elsewhere)).flatten();
            related_information = related
                .map(|location| vec![DiagnosticRelatedInformation { location, message: message.clone() }]);
            message = format!("{elsewhere}: {message}");
            import_of(document, elsewhere).unwrap_or_default()
        }
        None => Span::default(),
    };
    message.extend(diagnostic.hint.iter().map(|hint| format!("\nhint: {hint}")));
    lsp_types::Diagnostic {
        range: document.lines.range(span),
        severity: Some(DiagnosticSeverity::ERROR),
        source: Some("elk".into()),
        message,
        related_information,
        ..Default::default()
    }
}

/// Returns where the document first refers to the imported file that contains `place`.
fn import_of(document: &Document, place: &Location) -> Option<Span> {
    let analysis = &document.analysis;
    let names_it = |symbol| file_of(analysis, symbol).is_some_and(|file| same_file(file, &place.source));
    analysis.own_references().find(|one| names_it(one.symbol)).map(|one| one.location.span)
}
