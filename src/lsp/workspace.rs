//! The documents that the editor has open, and the scripts around them on disk.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use bstr::ByteSlice;
use lsp_types::{DidChangeTextDocumentParams, TextDocumentPositionParams, Uri};
use serde_json::Value;

use super::positions::{Lines, path_of, uri_of};
use super::{Answer, Refusal};
use crate::source::{Location, Source, decode_script};
use crate::tools::{Analysis, same_file};
use crate::vm::Vm;

/// The root may be a whole home directory.
const MAX_DIRECTORY_ENTRIES: usize = 50_000;
const SKIPPED_DIRECTORIES: [&str; 2] = ["node_modules", "target"];

pub struct Document {
    pub uri: Uri,
    pub version: i32,
    pub analysis: Analysis,
    pub lines: Lines,
}

pub struct Workspace<'a> {
    /// It runs nothing: it only knows the library and the environment.
    pub vm: &'a Vm,
    documents: Vec<Document>,
    roots: Vec<PathBuf>,
}

impl<'a> Workspace<'a> {
    pub fn new(vm: &'a Vm) -> Self {
        Workspace { vm, documents: Vec::new(), roots: Vec::new() }
    }

    /// Takes the parameters of `initialize`, of which nothing else need be well-formed.
    pub fn take_roots(&mut self, params: &Value) {
        let folders =
            params["workspaceFolders"].as_array().into_iter().flatten().map(|folder| &folder["uri"]);
        let uris = folders.chain([&params["rootUri"]]);
        self.roots = uris.filter_map(|uri| path_of(&uri.as_str()?.parse().ok()?)).collect();
    }

    pub fn open(&mut self, uri: Uri, version: i32, text: Vec<u8>) -> Rc<Source> {
        self.close(&uri);
        let source = Rc::new(Source {
            name: uri.as_str().into(),
            path: path_of(&uri),
            text: decode_script(text),
            first_line: 1,
        });
        let open_files = [self.open_files(), vec![source.clone()]].concat();
        let (analysis, lines) = (Analysis::new(&source, &open_files), Lines::new(&source));
        self.documents.push(Document { uri, version, analysis, lines });
        source
    }

    pub fn change(&mut self, params: DidChangeTextDocumentParams) -> Option<Rc<Source>> {
        let mut text = self.document(&params.text_document.uri).ok()?.analysis.source().text.clone();
        for change in params.content_changes {
            let lines = Lines::new(&Source::new("", text.clone()));
            let (start, end) = change
                .range
                .map_or((0, text.len()), |range| (lines.offset(range.start), lines.offset(range.end)));
            text.splice(start..end.max(start), change.text.replace("\r\n", "\n").into_bytes());
        }
        Some(self.open(params.text_document.uri, params.text_document.version, text))
    }

    pub fn close(&mut self, uri: &Uri) {
        self.documents.retain(|document| document.uri != *uri);
    }

    /// Reads again what a change to one document, or else to any file, may affect. Gives those documents.
    pub fn refresh(&mut self, changed: Option<&Source>) -> Vec<Uri> {
        let open_files = self.open_files();
        let mut affected = Vec::new();
        for Document { uri, analysis, .. } in &mut self.documents {
            let is_fresh = changed.is_some_and(|changed| std::ptr::eq(changed, &**analysis.source()));
            // Only a script with one of these words can depend on another file.
            let may_import = ["with", "using", "include", ".elk"]
                .iter()
                .any(|word| analysis.source().text.contains_str(word));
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

    pub fn document(&self, uri: &Uri) -> Answer<&Document> {
        let found = self.documents.iter().find(|document| document.uri == *uri);
        found.ok_or_else(|| Refusal::because(format!("{} is not open", uri.as_str())))
    }

    /// The document, and the byte offset in it.
    pub fn place(&self, params: &TextDocumentPositionParams) -> Answer<(&Document, usize)> {
        let document = self.document(&params.text_document.uri)?;
        Ok((document, document.lines.offset(params.position)))
    }

    /// An open file keeps the URI that the editor knows it by.
    pub fn uri(&self, source: &Source) -> Option<Uri> {
        match self.documents.iter().find(|document| same_file(document.analysis.source(), source)) {
            Some(document) => Some(document.uri.clone()),
            None => uri_of(source.path.as_deref()?),
        }
    }

    pub fn location(&self, location: &Location) -> Option<lsp_types::Location> {
        Some(lsp_types::Location::new(
            self.uri(&location.source)?,
            Lines::new(&location.source).range(location.span),
        ))
    }

    /// The open documents, the `.elk` files below the roots, and those beside a document that is outside them.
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

/// Nearest first, and without hidden directories or links to directories.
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
