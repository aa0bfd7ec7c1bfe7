//! Tests that the language server's copy of a document stays equal to the editor's, whatever the text holds and however
//! it is edited.

use elk::source::{Source, decode_script};
use elk::tools::{Analysis, format};
use libtest_mimic::Trial;
use proptest::collection::vec;
use proptest::prelude::Strategy;
use proptest::sample::select;
use serde_json::{Value, json};

use super::client::Client;
use super::server::same;
use crate::harness::{Result, ensure, trials};
use crate::suites::parser::random::samples;

const PIECES: [&str; 18] = [
    "\n",
    "\n",
    "\r\n",
    "\r\n",
    "\r",
    "\r\r\n",
    "\u{feff}",
    "\u{1a}",
    " ",
    ";",
    "'🦌'",
    "'é鹿';",
    "# 🦌",
    "1+2",
    "let name=1;",
    "let name  = '🦌'; name\n",
    "let name = 2\r\n",
    "",
];

pub fn trials() -> Vec<Trial> {
    trials!("tools::synchronization": formatting_keeps_the_mark_and_the_line_ends, any_edits_leave_the_same_text)
}

/// The editor's copy of a document. It implements the protocol's positions by itself, sharing no code with the server.
struct Buffer {
    text: String,
    encoding: &'static str,
}

impl Buffer {
    /// Returns every byte offset that a position can refer to, in order, with its line and column.
    fn places(&self) -> Vec<(usize, (u64, u64))> {
        let (mut places, mut line, mut column) = (Vec::new(), 0, 0);
        for (offset, character) in self.text.char_indices() {
            if character == '\n' && self.text[..offset].ends_with('\r') {
                continue;
            }
            places.push((offset, (line, column)));
            (line, column) = match (character, self.encoding) {
                ('\r' | '\n', _) => (line + 1, 0),
                (_, "utf-8") => (line, column + character.len_utf8() as u64),
                (_, "utf-16") => (line, column + character.len_utf16() as u64),
                _ => (line, column + 1),
            };
        }
        places.push((self.text.len(), (line, column)));
        places
    }

    fn offset(&self, position: &Value) -> usize {
        let wanted = ["line", "character"].map(|name| position[name].as_u64().unwrap_or_default()).into();
        self.places().iter().rfind(|(_, place)| *place <= wanted).map_or(0, |(offset, _)| *offset)
    }

    fn stretch(&self, range: &Value) -> std::ops::Range<usize> {
        self.offset(&range["start"])..self.offset(&range["end"])
    }

    /// Applies changes to this copy, and sends them to the server.
    fn edit(&mut self, client: &mut Client, changes: &[Value]) -> Result {
        for change in changes {
            self.text
                .replace_range(self.stretch(&change["range"]), change["text"].as_str().ok_or("no text")?);
        }
        let document = json!({"uri": client.uri("main.elk"), "version": 2});
        client.tell("textDocument/didChange", json!({"textDocument": document, "contentChanges": changes}))
    }

    /// Asks the server to format the document and applies its edits. Returns false if the server declines because of a
    /// syntax error.
    fn format(&mut self, client: &mut Client) -> Result<bool> {
        let Value::Array(edits) = client.at("formatting", 0, 0)? else { return Ok(false) };
        let changes = edits.iter().map(|edit| json!({"range": edit["range"], "text": edit["newText"]}));
        self.edit(client, &Vec::from_iter(changes)).map(|()| true)
    }
}

fn change(start: (u64, u64), end: (u64, u64), text: &str) -> Value {
    let position = |(line, character)| json!({"line": line, "character": character});
    json!({"range": {"start": position(start), "end": position(end)}, "text": text})
}

fn formatting_keeps_the_mark_and_the_line_ends() -> Result {
    let cases = [
        ("\u{feff}1+2\n3\n", (0, 4), "\u{feff}1 + 20\n3\n"),
        ("1+2\r\n3\r\n\u{1a}", (1, 1), "1 + 2\r\n30\r\n\u{1a}"),
        ("1+2\r3\r", (1, 1), "1 + 2\r30\r"),
        ("'a\rb'\n1+2\n", (2, 3), "'a\rb'\n1 + 20\n"),
    ];
    cases.into_iter().try_for_each(|(text, place, expected)| {
        let mut client = Client::start(&[("main.elk", text)])?;
        let mut buffer = Buffer { text: text.into(), encoding: "utf-16" };
        buffer.edit(&mut client, &[change(place, place, "0")])?;
        buffer.format(&mut client)?;
        same(&buffer.text.into(), expected.into())
    })
}

fn any_edits_leave_the_same_text() -> Result {
    let text = |most| vec(select(&PIECES[..]), 0..most).prop_map(|pieces| pieces.concat());
    let place = || (0..7u64, select(&[0, 0, 0, 0, 1, 2, 3, 5, 14, 99, 99, 99, 1 << 53][..]));
    let edit = (place(), place(), 0..3, text(3)).prop_map(|(one, other, kind, text)| match kind {
        0 => change(one.min(other), one.max(other), &text),
        _ => change(one, one, &text),
    });
    let sessions = samples(300, (text(7), vec(vec(edit, 1..3), 1..4)));
    for encoding in ["utf-8", "utf-16", "utf-32"] {
        let capabilities = json!({"general": {"positionEncodings": ["ebcdic", encoding, "utf-16"]}});
        let mut client = Client::start_with(capabilities, &[("main.elk", "")])?;
        same(&client.offered["positionEncoding"], encoding.into())?;
        let (mut formatted, mut names) = (0, 0);
        for (text, rounds) in &sessions {
            client.open("main.elk", text)?;
            let mut buffer = Buffer { text: text.clone(), encoding };
            for changes in rounds {
                buffer.edit(&mut client, changes)?;
                names += check_names(&buffer, &mut client)?;
                formatted += usize::from(check_format(&mut buffer, &mut client)?);
            }
        }
        ensure(
            formatted.min(names) * 4 > sessions.len(),
            format!("only {formatted} texts and {names} names were checked"),
        )?;
    }
    Ok(())
}

/// Checks that each semantic token lies within one line, and that each symbol is at the range that the server reports
/// and is found from there. Returns the number of symbols.
fn check_names(buffer: &Buffer, client: &mut Client) -> Result<usize> {
    let text = &buffer.text;
    let (places, tokens) = (buffer.places(), client.at("semanticTokens/full", 0, 0)?);
    let (mut line, mut column) = (0, 0);
    for token in serde_json::from_value::<Vec<u64>>(tokens["data"].clone())?.chunks(5) {
        (line, column) = (line + token[0], token[1] + if token[0] == 0 { column } else { 0 });
        let exists = |wanted| places.iter().any(|(_, place)| *place == wanted);
        ensure(
            exists((line, column)) && exists((line, column + token[2])),
            format!("a token is astray in {text:?}"),
        )?;
    }
    let Value::Array(symbols) = client.ask("workspace/symbol", json!({"query": ""}))? else {
        return Err("no list".into());
    };
    for symbol in &symbols {
        let range = &symbol["location"]["range"];
        same(&json!([text, text[buffer.stretch(range)]]), json!([text, symbol["name"]]))?;
        let place = json!({"textDocument": {"uri": client.uri("main.elk")}, "position": range["start"]});
        same(&json!([text, client.ask("textDocument/definition", place)?["range"]]), json!([text, range]))?;
    }
    Ok(symbols.len())
}

/// Checks that formatting through the server gives the same text as `--fmt`. Returns false if the text has syntax
/// errors.
fn check_format(buffer: &mut Buffer, client: &mut Client) -> Result<bool> {
    let before = buffer.text.clone();
    let expected =
        format(&Analysis::new(&Source::new("main.elk", decode_script(before.clone().into())), &[]), &[]);
    let found = buffer.format(client)?.then(|| decode_script(buffer.text.clone().into()));
    ensure(found == expected, format!("{before:?} was formatted as {:?}", buffer.text))?;
    Ok(found.is_some())
}
