//! A small LSP client for the tests. It talks to `elk --lsp` over standard input and output.

use std::io::{BufReader, Write};
use std::process::Stdio;
use std::sync::mpsc::{self, Receiver};

use lsp_server::{Message, Notification, Request, ResponseError};
use serde_json::{Value, json};

use crate::harness::Result;
use crate::harness::process::{DEADLINE, Process};
use crate::harness::sandbox::Sandbox;

pub struct Client {
    pub process: Process,
    pub sandbox: Sandbox,
    /// The server's capabilities.
    pub offered: Value,
    pub notifications: Vec<Notification>,
    messages: Receiver<Message>,
}

fn modern_capabilities() -> Value {
    let kinds = json!({"valueSet": Vec::from_iter(1..=26)});
    let signatures =
        json!({"documentationFormat": ["markdown"], "parameterInformation": {"labelOffsetSupport": true}});
    json!({"textDocument": {
        "completion": {"completionItemKind": kinds},
        "documentSymbol": {"hierarchicalDocumentSymbolSupport": true, "symbolKind": kinds},
        "hover": {"contentFormat": ["markdown", "plaintext"]},
        "publishDiagnostics": {"relatedInformation": true, "versionSupport": true, "tagSupport": {"valueSet": [1, 2]}},
        "rename": {"prepareSupport": true},
        "signatureHelp": {"signatureInformation": signatures},
    }})
}

impl Client {
    /// Writes the files to a sandbox, starts the server, and opens the first file.
    pub fn start(files: &[(&str, &str)]) -> Result<Client> {
        Client::start_with(modern_capabilities(), files)
    }

    pub fn start_with(capabilities: Value, files: &[(&str, &str)]) -> Result<Client> {
        let sandbox = Sandbox::new()?;
        files.iter().try_for_each(|(name, text)| sandbox.write(name, text))?;
        let mut command = sandbox.elk(&["--lsp"]);
        command.current_dir("/").stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut process = Process::spawn(command)?;
        let mut output = BufReader::new(process.child.stdout.take().ok_or("no standard output")?);
        let (sender, messages) = mpsc::channel();
        std::thread::spawn(move || {
            std::iter::from_fn(|| Message::read(&mut output).ok()?)
                .try_for_each(|message| sender.send(message).ok())
        });
        let mut client =
            Client { process, sandbox, messages, notifications: Vec::new(), offered: Value::Null };
        let mut answer =
            client.ask("initialize", json!({"capabilities": capabilities, "rootUri": client.uri("")}))?;
        client.offered = answer["capabilities"].take();
        client.tell("initialized", json!({}))?;
        client.open(files[0].0, files[0].1)?;
        Ok(client)
    }

    pub fn uri(&self, name: &str) -> String {
        format!("file://{}", self.sandbox.path(name).display()).replace(' ', "%20")
    }

    fn send(&mut self, message: Message) -> Result {
        Ok(message.write(self.process.child.stdin.as_mut().ok_or("no standard input")?)?)
    }

    pub fn send_bytes(&mut self, bytes: &[u8]) -> Result {
        Ok(self.process.child.stdin.as_mut().ok_or("no standard input")?.write_all(bytes)?)
    }

    pub fn tell(&mut self, method: &str, params: Value) -> Result {
        self.send(Notification::new(method.into(), params).into())
    }

    pub fn open(&mut self, name: &str, text: &str) -> Result {
        let document = json!({"uri": self.uri(name), "languageId": "elk", "version": 1, "text": text});
        self.tell("textDocument/didOpen", json!({"textDocument": document}))
    }

    pub fn try_asking(
        &mut self,
        method: &str,
        params: Value,
    ) -> Result<std::result::Result<Value, ResponseError>> {
        self.send(Request::new(1.into(), method.into(), params).into())?;
        loop {
            match self.messages.recv_timeout(DEADLINE)? {
                Message::Response(response) => return Ok(response.response_result),
                Message::Notification(notification) => self.notifications.push(notification),
                Message::Request(request) => return Err(format!("the server asked {request:?}").into()),
            }
        }
    }

    pub fn ask(&mut self, method: &str, params: Value) -> Result<Value> {
        self.try_asking(method, params)?.map_err(|error| format!("{method}: {}", error.message).into())
    }

    /// Returns parameters that suit any request about a position in a file.
    pub fn place(&self, name: &str, line: u32, character: u32) -> Value {
        json!({
            "textDocument": {"uri": self.uri(name)},
            "position": {"line": line, "character": character},
            "context": {"includeDeclaration": true, "triggerKind": 1, "isRetrigger": false},
            "options": {"tabSize": 4, "insertSpaces": true},
        })
    }

    /// Sends a `textDocument` request about a position in `main.elk`.
    pub fn at(&mut self, method: &str, line: u32, character: u32) -> Result<Value> {
        self.ask(&format!("textDocument/{method}"), self.place("main.elk", line, character))
    }

    /// Returns a file's latest diagnostics. It first waits for the reply to a dummy request, so that the server has
    /// handled all earlier messages.
    pub fn diagnostics(&mut self, name: &str) -> Result<Value> {
        self.try_asking("$/nothing", Value::Null)?.err().ok_or("an unknown method was answered")?;
        let latest = self.notifications.iter().rfind(|one| one.params["uri"] == self.uri(name));
        Ok(latest.ok_or("no diagnostics were published")?.params["diagnostics"].clone())
    }
}
