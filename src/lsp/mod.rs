//! The language server (LSP). It handles one message at a time, and never runs the code that it analyses.

mod client;
mod completion;
mod diagnostics;
mod hover;
mod navigation;
mod outline;
mod positions;
mod rename;
mod semantic_tokens;
mod transport;
mod uris;
mod workspace;

use std::io::{self, BufRead, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};

use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use lsp_types::notification::{self as notifications, Notification as _};
use lsp_types::request::{self as requests, Request as _};
use lsp_types::*;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::source::Span;
use crate::value::Error;
use crate::vm::Vm;

use client::Client;
use uris::OriginalUris;
use workspace::Workspace;

/// The error code and message with which a request fails.
struct RequestError(ErrorCode, String);

impl RequestError {
    fn because(reason: impl Into<String>) -> RequestError {
        RequestError(ErrorCode::RequestFailed, reason.into())
    }
}

type RequestResult<T> = Result<T, RequestError>;

#[derive(PartialEq)]
enum Phase {
    Starting,
    Serving,
    ShutDown,
}

/// Serves the client until it exits or closes the input, and returns the server's exit status.
pub fn serve(vm: &Vm, input: &mut impl BufRead, output: &mut impl Write) -> io::Result<i32> {
    let (mut workspace, mut phase) = (Workspace::new(vm), Phase::Starting);
    let mut original_uris = OriginalUris::default();
    while let Some(mut message) = next_message(vm, input)? {
        if let Message::Request(Request { params, .. }) | Message::Notification(Notification { params, .. }) =
            &mut message
        {
            original_uris.repair(params);
            positions::clamp_all(params);
        }
        match message {
            Message::Request(Request { id, method, params }) => {
                let answer =
                    catch_unwind(AssertUnwindSafe(|| respond(&mut workspace, &mut phase, &method, params)));
                let response = match answer {
                    Ok(Ok(mut result)) => {
                        original_uris.restore(&mut result);
                        Response::new_ok(id, result)
                    }
                    Ok(Err(RequestError(code, message))) => Response::new_err(id, code as i32, message),
                    Err(_) => Response::new_err(id, ErrorCode::InternalError as i32, "internal error".into()),
                };
                Message::from(response).write(output)?;
            }
            Message::Notification(notification) if notification.method == notifications::Exit::METHOD => {
                break;
            }
            Message::Notification(notification) if phase == Phase::Serving => {
                let reports =
                    catch_unwind(AssertUnwindSafe(|| handle_notification(&mut workspace, notification)));
                for report in reports.ok().flatten().into_iter().flatten() {
                    let mut published =
                        Notification::new(notifications::PublishDiagnostics::METHOD.into(), report);
                    original_uris.restore(&mut published.params);
                    Message::from(published).write(output)?;
                }
            }
            _ => {}
        }
    }
    Ok(i32::from(phase != Phase::ShutDown))
}

/// Reads the next message, or `None` at the end of the input. A malformed message is logged and skipped.
fn next_message(vm: &Vm, input: &mut impl BufRead) -> io::Result<Option<Message>> {
    loop {
        match transport::read(input) {
            Err(error) if error.kind() == io::ErrorKind::InvalidData => log_problem(vm, error),
            outcome => return outcome,
        }
    }
}

/// Writes a problem to standard error, which editors keep in their log.
fn log_problem(vm: &Vm, problem: impl std::fmt::Display) {
    vm.session().complain(&Error::other(format!("--lsp: {problem}")), &vm.descriptors);
}

fn respond(
    workspace: &mut Workspace,
    phase: &mut Phase,
    method: &str,
    params: Value,
) -> RequestResult<Value> {
    match (&*phase, method) {
        (Phase::Starting, requests::Initialize::METHOD) => {
            workspace.initialize(&params);
            *phase = Phase::Serving;
            let name = ServerInfo { name: "elk".into(), version: Some(env!("CARGO_PKG_VERSION").into()) };
            encode(InitializeResult {
                capabilities: capabilities(&workspace.client),
                server_info: Some(name),
            })
        }
        (Phase::Starting, _) => {
            Err(RequestError(ErrorCode::ServerNotInitialized, "`initialize` comes first".into()))
        }
        (Phase::ShutDown, _) | (_, requests::Initialize::METHOD) => {
            Err(RequestError(ErrorCode::InvalidRequest, format!("it is too late for `{method}`")))
        }
        (_, requests::Shutdown::METHOD) => {
            *phase = Phase::ShutDown;
            Ok(Value::Null)
        }
        (_, requests::Completion::METHOD) => call(workspace, params, completion::complete),
        (_, requests::HoverRequest::METHOD) => call(workspace, params, hover::hover),
        (_, requests::SignatureHelpRequest::METHOD) => call(workspace, params, hover::signature_help),
        (_, requests::GotoDefinition::METHOD) => call(workspace, params, navigation::definition),
        (_, requests::References::METHOD) => call(workspace, params, navigation::references),
        (_, requests::DocumentHighlightRequest::METHOD) => call(workspace, params, navigation::highlights),
        (_, requests::PrepareRenameRequest::METHOD) => call(workspace, params, rename::prepare),
        (_, requests::Rename::METHOD) => call(workspace, params, rename::rename),
        (_, requests::DocumentSymbolRequest::METHOD) => call(workspace, params, outline::of_document),
        (_, requests::WorkspaceSymbolRequest::METHOD) => call(workspace, params, outline::search),
        (_, requests::SemanticTokensFullRequest::METHOD) => {
            call(workspace, params, semantic_tokens::of_document)
        }
        (_, requests::Formatting::METHOD) => call(workspace, params, format),
        _ => Err(RequestError(ErrorCode::MethodNotFound, format!("`{method}` is not supported"))),
    }
}

fn call<Params: DeserializeOwned, Output: Serialize>(
    workspace: &Workspace,
    params: Value,
    handle: fn(&Workspace, Params) -> RequestResult<Output>,
) -> RequestResult<Value> {
    let params = serde_json::from_value(params)
        .map_err(|error| RequestError(ErrorCode::InvalidParams, error.to_string()))?;
    encode(handle(workspace, params)?)
}

fn encode(result: impl Serialize) -> RequestResult<Value> {
    serde_json::to_value(result).map_err(|error| RequestError(ErrorCode::InternalError, error.to_string()))
}

/// Applies a notification, such as an edit, and returns the diagnostics of the documents that it may have affected.
fn handle_notification(
    workspace: &mut Workspace,
    notification: Notification,
) -> Option<Vec<PublishDiagnosticsParams>> {
    let Notification { method, mut params } = notification;
    let mut reports = Vec::new();
    // Read only the fields that are needed, so that an edit is not lost because some other field is malformed.
    let uri = params["textDocument"]["uri"].as_str().and_then(|uri| uri.parse::<Uri>().ok());
    let version = params["textDocument"]["version"].as_i64().and_then(|version| version.try_into().ok());
    let changed = match &*method {
        notifications::DidOpenTextDocument::METHOD => {
            Some(workspace.open(uri?, version, params["textDocument"]["text"].as_str()?.into()))
        }
        notifications::DidChangeTextDocument::METHOD => {
            let uri = uri?;
            match serde_json::from_value(
                params.get_mut("contentChanges").map(Value::take).unwrap_or_default(),
            ) {
                Ok(changes) => Some(workspace.change(uri, version, changes)?),
                Err(error) => {
                    // The server's copy of the text is now out of date, and later edits would be applied at the wrong
                    // positions. So close the document.
                    log_problem(
                        workspace.vm,
                        format!("{} is closed after a malformed change: {error}", uri.as_str()),
                    );
                    reports.push(close(workspace, uri));
                    None
                }
            }
        }
        notifications::DidCloseTextDocument::METHOD => {
            reports.push(close(workspace, uri?));
            None
        }
        notifications::DidSaveTextDocument::METHOD | notifications::DidChangeWatchedFiles::METHOD => None,
        _ => return None,
    };
    let stale = workspace.refresh(changed.as_deref());
    reports.extend(stale.iter().filter_map(|uri| diagnostics::report(workspace, uri)));
    Some(reports)
}

/// Closes a document, and returns the empty report that clears its diagnostics in the editor.
fn close(workspace: &mut Workspace, uri: Uri) -> PublishDiagnosticsParams {
    workspace.close(&uri);
    PublishDiagnosticsParams::new(uri, Vec::new(), None)
}

/// Formats a document. Its byte-order mark and its line endings are the editor's choice, and are preserved.
fn format(workspace: &Workspace, params: DocumentFormattingParams) -> RequestResult<Option<Vec<TextEdit>>> {
    let document = workspace.document(&params.text_document.uri)?;
    let old = &document.analysis.source().text;
    Ok(crate::tools::format(&document.analysis, &workspace.open_files()).map(|new| {
        let whole = document.lines.range(Span::new(0, old.len()));
        let text = String::from_utf8_lossy(&new).replace('\n', document.lines.line_end());
        Vec::from_iter((new != *old).then(|| TextEdit::new(whole, text)))
    }))
}

fn capabilities(client: &Client) -> ServerCapabilities {
    let characters = |all: &str| Some(all.chars().map(String::from).collect());
    let synchronization = TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(TextDocumentSyncKind::INCREMENTAL),
        save: Some(true.into()),
        ..Default::default()
    };
    let semantic_tokens = SemanticTokensOptions {
        legend: semantic_tokens::legend(),
        full: Some(SemanticTokensFullOptions::Bool(true)),
        ..Default::default()
    };
    let rename =
        RenameOptions { prepare_provider: Some(true), work_done_progress_options: Default::default() };
    ServerCapabilities {
        position_encoding: Some(client.encoding().kind()),
        text_document_sync: Some(synchronization.into()),
        completion_provider: Some(CompletionOptions {
            trigger_characters: characters(":>$/"),
            ..Default::default()
        }),
        hover_provider: Some(true.into()),
        signature_help_provider: Some(SignatureHelpOptions {
            trigger_characters: characters("(,"),
            ..Default::default()
        }),
        definition_provider: Some(OneOf::Left(true)),
        references_provider: Some(OneOf::Left(true)),
        document_highlight_provider: Some(OneOf::Left(true)),
        rename_provider: Some(if client.prepares_renames() {
            OneOf::Right(rename)
        } else {
            OneOf::Left(true)
        }),
        document_symbol_provider: Some(OneOf::Left(true)),
        workspace_symbol_provider: Some(OneOf::Left(true)),
        semantic_tokens_provider: Some(semantic_tokens.into()),
        document_formatting_provider: Some(OneOf::Left(true)),
        ..Default::default()
    }
}
