//! Tests of the language server with clients that have few capabilities or send malformed messages.

use libtest_mimic::Trial;
use serde_json::{Value, json};

use super::client::Client;
use super::server::{each, range, same};
use crate::harness::sandbox::{Sandbox, run};
use crate::harness::{Result, ensure, trials};

const MAIN: (&str, &str) = ("main.elk", "## A place.\nmodule m { pub struct S(x, y) }\nlet s = m::S(1, 2)\n");

pub fn trials() -> Vec<Trial> {
    trials!("tools::protocol":
        a_client_with_no_capabilities_gets_the_plain_forms,
        diagnostics_have_only_what_the_client_takes,
        a_rename_has_versions_if_the_client_takes_them,
        tokens_have_only_the_types_that_the_client_knows,
        a_uri_keeps_its_spelling,
        a_closed_file_is_counted_as_an_editor_shows_it,
        an_absurd_length_does_not_hide_the_next_message,
        a_message_that_is_cut_short_ends_the_server,
        an_edit_survives_a_broken_character,
        a_text_that_is_unknown_is_not_formatted,
    )
}

fn a_client_with_no_capabilities_gets_the_plain_forms() -> Result {
    let mut client = Client::start_with(json!({}), &[MAIN])?;
    same(
        &json!([client.offered["positionEncoding"], client.offered["renameProvider"]]),
        json!(["utf-16", true]),
    )?;
    let hover = client.at("hover", 2, 8)?;
    same(
        &hover["contents"],
        json!({"kind": "plaintext", "value": "module m\n\nA place.\n\nstruct S(x, y)"}),
    )?;
    let signature = &client.at("signatureHelp", 2, 13)?["signatures"][0];
    same(
        &json!([each(&signature["parameters"], "label"), signature["documentation"]]),
        json!([["x", "y"], ""]),
    )?;
    let (module, class, variable) = (2, 5, 13);
    let outline = client.at("documentSymbol", 0, 0)?;
    same(&each(&outline, "kind"), json!([module, class, variable]))?;
    same(&each(&outline, "containerName"), json!([null, "m", null]))?;
    same(&outline[2]["location"], json!({"uri": client.uri("main.elk"), "range": range(2, 0, 18)}))?;
    let (completion, class) = (&client.at("completion", 2, 12)?[0], 7);
    same(&json!([completion["kind"], completion["insertTextFormat"]]), json!([class, null]))
}

fn diagnostics_have_only_what_the_client_takes() -> Result {
    let files = [("main.elk", "with ./other\nlet unused = 1\n"), ("other.elk", "len()\n")];
    let extras = |mut client: Client| -> Result<Value> {
        let found = client.diagnostics("main.elk")?;
        let version = &client.notifications[0].params["version"];
        Ok(json!([found[0]["relatedInformation"].is_array(), found[1]["tags"], version]))
    };
    same(&extras(Client::start(&files)?)?, json!([true, [1], 1]))?;
    same(&extras(Client::start_with(json!({}), &files)?)?, json!([false, null, null]))
}

fn rename_at(client: &mut Client, mut place: Value) -> Result<Value> {
    place["newName"] = "renamed".into();
    client.ask("textDocument/rename", place)
}

fn a_rename_has_versions_if_the_client_takes_them() -> Result {
    let files = [("main.elk", "with ./other\nother::f()\n"), ("other.elk", "pub fn f(): 1\n")];
    let mut client =
        Client::start_with(json!({"workspace": {"workspaceEdit": {"documentChanges": true}}}), &files)?;
    let place = client.place("main.elk", 1, 7);
    let edit = rename_at(&mut client, place)?;
    let files = json!([{"uri": client.uri("main.elk"), "version": 1}, {"uri": client.uri("other.elk"), "version": null}]);
    same(&json!([each(&edit["documentChanges"], "textDocument"), edit["changes"]]), json!([files, null]))
}

fn tokens_have_only_the_types_that_the_client_knows() -> Result {
    let capabilities = json!({"textDocument": {"semanticTokens": {"tokenTypes": ["number"]}}});
    let tokens =
        Client::start_with(capabilities, &[("main.elk", "let a = 12")])?.at("semanticTokens/full", 0, 0)?;
    same(&tokens["data"], json!([0, 8, 2, 7, 0]))
}

fn a_uri_keeps_its_spelling() -> Result {
    for directory in ["[id]", "a b", "100%", "c#", "why?", "é {x}"] {
        let mut client = Client::start(&[MAIN, (&format!("{directory}/lib.elk"), "pub fn f(): 1\n")])?;
        let uri = format!("file://{}/new.elk", client.sandbox.path(directory).display());
        let text = "with ./lib\nlet n = lib::f()\nprintln(n)\n";
        client.tell(
            "textDocument/didOpen",
            json!({"textDocument": {"uri": uri, "version": 1, "text": text}}),
        )?;
        let place = json!({"textDocument": {"uri": uri}, "position": {"line": 2, "character": 8}});
        same(
            &client.ask("textDocument/definition", place.clone())?,
            json!({"uri": uri, "range": range(1, 4, 5)}),
        )?;
        same(
            &each(&rename_at(&mut client, place)?["changes"][&uri], "range"),
            json!([range(1, 4, 5), range(2, 8, 9)]),
        )?;
        let report = client.notifications.iter().find(|one| one.params["uri"] == uri);
        same(&report.ok_or(format!("no diagnostics for {uri}"))?.params["diagnostics"], json!([]))?;
    }
    Ok(())
}

fn a_closed_file_is_counted_as_an_editor_shows_it() -> Result {
    let other = ("other.elk", "\u{feff}pub fn f(): 1\r\r\n# a\rb\r\npub fn g(): 2\r\n");
    let mut client = Client::start(&[("main.elk", "with f, g from ./other\n"), other])?;
    same(&client.at("definition", 0, 5)?["range"], range(0, 7, 8))?;
    same(&client.at("definition", 0, 8)?["range"], range(4, 7, 8))
}

fn an_absurd_length_does_not_hide_the_next_message() -> Result {
    let mut client = Client::start(&[MAIN])?;
    for length in ["18446744073709551615", "999999999999", "99999999999999999999999", "-1", "many"] {
        client.send_bytes(
            format!("Content-Length: {length}\r\n\r\n{{\"a\": \"{}\"}}", "x".repeat(10_000)).as_bytes(),
        )?;
        same(&client.at("definition", 2, 8)?["range"], range(1, 7, 8))?;
    }
    Ok(())
}

fn a_message_that_is_cut_short_ends_the_server() -> Result {
    for (length, complaint) in
        [("100", "ends inside a message"), ("999999999999", "impossible Content-Length")]
    {
        let input = format!("Content-Length: {length}\r\n\r\n{{}}");
        run(Sandbox::new()?.elk(&["--lsp"]), &input)?.expect_status(1)?.expect_in_stderr(complaint)?;
    }
    Ok(())
}

fn an_edit_survives_a_broken_character() -> Result {
    let mut client = Client::start(&[("main.elk", "let a = \"\"; a\n")])?;
    let changes = json!([{"range": range(0, 9, 9), "text": "HALF"}]);
    let params = json!({"textDocument": {"uri": client.uri("main.elk")}, "contentChanges": changes});
    let body = json!({"method": "textDocument/didChange", "params": params}).to_string();
    let body = body.replace("HALF", r"\ud83e\ud83e\udd8c\\ud83e");
    client.send_bytes(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes())?;
    same(&each(&client.at("documentHighlight", 0, 4)?, "range"), json!([range(0, 4, 5), range(0, 21, 22)]))
}

fn a_text_that_is_unknown_is_not_formatted() -> Result {
    let mut client = Client::start(&[("main.elk", "println( 1 )\n")])?;
    let document = json!({"uri": client.uri("main.elk"), "version": 2});
    client.tell(
        "textDocument/didChange",
        json!({"textDocument": document, "contentChanges": [{"range": 1}]}),
    )?;
    ensure(client.at("formatting", 0, 0).is_err(), "the old text was formatted")?;
    client.tell(
        "textDocument/didChange",
        json!({"textDocument": document, "contentChanges": [{"text": "1+2"}]}),
    )?;
    same(&each(&client.at("formatting", 0, 0)?, "newText"), json!(["1 + 2\n"]))
}
