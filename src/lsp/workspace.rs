//! The documents that the editor has open, and the scripts around them on disk.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use lsp_types::{TextDocumentContentChangeEvent, TextDocumentPositionParams, Uri};
use serde_json::Value;

use super::client::Client;
use super::positions::Lines;
use super::uris::{path_of, uri_of};
use super::{RequestError, RequestResult};
use crate::source::{Location, Source, marks_length, normalize_script, without_utf16};
use crate::tools::{Analysis, same_file};
use crate::vm::Vm;

/// Limits the search for scripts on disk, since the workspace root may be a whole home directory.
const MAX_DIRECTORY_ENTRIES: usize = 50_000;
const SKIPPED_DIRECTORIES: [&str; 2] = ["node_modules", "target"];

pub struct Document {
    pub uri: Uri,
    pub version: Option<i32>,
    pub analysis: Analysis,
    /// The text exactly as the client has it, with its position tables.
    pub lines: Rc<Lines>,
}

pub struct Workspace<'a> {
    /// Used only to look at the library and the environment. No code is run on it.
    pub vm: &'a Vm,
    pub client: Client,
    documents: Vec<Document>,
    roots: Vec<PathBuf>,
}

impl<'a> Workspace<'a> {
    pub fn new(vm: &'a Vm) -> Self {
        Workspace { vm, client: Client::default(), documents: Vec::new(), roots: Vec::new() }
    }

    /// Reads the capabilities and root folders from the `initialize` request. Its other fields may be malformed.
    pub fn initialize(&mut self, params: &Value) {
        self.client = Client::new(params["capabilities"].clone());
        let folders =
            params["workspaceFolders"].as_array().into_iter().flatten().map(|folder| &folder["uri"]);
        let uris = folders.chain([&params["rootUri"]]);
        self.roots = uris.filter_map(|uri| path_of(&uri.as_str()?.parse().ok()?)).collect();
    }

    pub fn open(&mut self, uri: Uri, version: Option<i32>, text: Vec<u8>) -> Rc<Source> {
        self.close(&uri);
        let source = Rc::new(Source {
            name: uri.as_str().into(),
            path: path_of(&uri),
            text: normalize_script(text.clone()),
            first_line: 1,
            is_prompt_entry: false,
        });
        let open_files = [self.open_files(), vec![source.clone()]].concat();
        let analysis = Analysis::new(&source, &open_files);
        let lines = Rc::new(Lines::new(text, &source.text, self.client.encoding()));
        self.documents.push(Document { uri, version, analysis, lines });
        source
    }

    pub fn change(
        &mut self,
        uri: Uri,
        version: Option<i32>,
        changes: Vec<TextDocumentContentChangeEvent>,
    ) -> Option<Rc<Source>> {
        let (encoding, mut text) =
            (self.client.encoding(), self.document(&uri).ok().map(|open| open.lines.text().to_vec()));
        for change in changes {
            let Some(range) = change.range else {
                text = Some(change.text.into());
                continue;
            };
            if let Some(text) = &mut text {
                let (start, end) = (encoding.offset(text, range.start), encoding.offset(text, range.end));
                text.splice(start.min(end)..start.max(end), change.text.into_bytes());
            }
        }
        Some(self.open(uri, version, text?))
    }

    pub fn close(&mut self, uri: &Uri) {
        self.documents.retain(|document| document.uri != *uri);
    }

    /// Analyses again the documents that an edit to `changed` may affect, and returns their URIs. `None` means that
    /// any file may have changed.
    pub fn refresh(&mut self, changed: Option<&Source>) -> Vec<Uri> {
        let open_files = self.open_files();
        let mut affected = Vec::new();
        for Document { uri, analysis, .. } in &mut self.documents {
            let is_fresh = changed.is_some_and(|changed| std::ptr::eq(changed, &**analysis.source()));
            let may_import = analysis.parsed.depends_on_files;
            if !is_fresh && may_import {
                *analysis = Analysis::new(analysis.source(), &open_files);
            }
            if is_fresh || may_import {
                affected.push(uri.clone());
            }
        }
        affected
    }

    pub fn open_files(&self) -> Vec<Rc<Source>> {
        self.documents.iter().map(|document| document.analysis.source().clone()).collect()
    }

    pub fn document(&self, uri: &Uri) -> RequestResult<&Document> {
        let found = self.documents.iter().find(|document| document.uri == *uri);
        found.ok_or_else(|| RequestError::because(format!("{} is not open", uri.as_str())))
    }

    /// Returns the document and the byte offset that a request's position refers to.
    pub fn place(&self, params: &TextDocumentPositionParams) -> RequestResult<(&Document, usize)> {
        let document = self.document(&params.text_document.uri)?;
        Ok((document, document.lines.offset(params.position)))
    }

    /// Returns the open document for a source file. Through a symbolic link, one file may be open twice with
    /// different texts, so the document that owns this very `Source` is preferred.
    pub fn document_of(&self, source: &Source) -> Option<&Document> {
        let own = self.documents.iter().find(|document| std::ptr::eq(&**document.analysis.source(), source));
        own.or_else(|| self.documents.iter().find(|document| same_file(document.analysis.source(), source)))
    }

    /// Returns the URI of a source file. For an open file, this is the URI under which the editor opened it.
    pub fn uri(&self, source: &Source) -> Option<Uri> {
        match self.document_of(source) {
            Some(document) => Some(document.uri.clone()),
            None => uri_of(source.path.as_deref()?),
        }
    }

    /// Returns the position tables for a source file. For a file that is not open, they are built from the text on
    /// disk as an editor would show it, without its byte-order mark.
    pub fn lines(&self, source: &Source) -> Rc<Lines> {
        if let Some(document) = self.document_of(source) {
            return document.lines.clone();
        }
        let mut saved = without_utf16(source.path.iter().flat_map(std::fs::read).next().unwrap_or_default());
        saved.drain(..marks_length(&saved));
        let is_current = normalize_script(saved.clone()) == source.text;
        Rc::new(Lines::new(
            if is_current { saved } else { source.text.clone() },
            &source.text,
            self.client.encoding(),
        ))
    }

    pub fn location(&self, location: &Location) -> Option<lsp_types::Location> {
        let range = self.lines(&location.source).range(location.span);
        Some(lsp_types::Location::new(self.uri(&location.source)?, range))
    }

    /// Returns all scripts of the workspace: the open documents, the `.elk` files in the same directories as those,
    /// and the `.elk` files below the root folders.
    pub fn scripts(&self) -> Vec<Rc<Source>> {
        let mut scripts = self.open_files();
        let beside = scripts.iter().filter_map(|source| source.path.as_deref()?.parent());
        let mut paths: Vec<PathBuf> = beside.flat_map(|directory| scripts_in(directory, false)).collect();
        paths.extend(self.roots.iter().flat_map(|root| scripts_in(root, true)));
        paths.sort();
        paths.dedup();
        paths.retain(|path| scripts.iter().all(|open| open.path.as_ref() != Some(path)));
        scripts.extend(paths.into_iter().filter_map(|path| {
            let content = std::fs::read(&path).ok()?;
            Some(Source::from_file(path.display().to_string(), path, content))
        }));
        scripts
    }
}

/// Finds the `.elk` files in `root`, and with `descends` also those below it, breadth first. Hidden directories,
/// [`SKIPPED_DIRECTORIES`] and symbolic links to directories are skipped.
fn scripts_in(root: &Path, descends: bool) -> Vec<PathBuf> {
    let (mut pending, mut found) = (std::collections::VecDeque::from([root.to_owned()]), Vec::new());
    let mut budget = MAX_DIRECTORY_ENTRIES;
    while let Some(directory) = pending.pop_front().filter(|_| budget > 0) {
        for entry in std::fs::read_dir(directory).into_iter().flatten().flatten().take(budget) {
            budget -= 1;
            let (path, name) = (entry.path(), entry.file_name());
            let name = name.to_string_lossy();
            if name.ends_with(".elk") && path.is_file() {
                found.extend(path.canonicalize());
            } else if descends
                && entry.file_type().is_ok_and(|kind| kind.is_dir())
                && !name.starts_with('.')
                && !SKIPPED_DIRECTORIES.contains(&&*name)
            {
                pending.push_back(path);
            }
        }
    }
    found
}
