//! Tests of the language server's features. Columns count UTF-16 code units, so `🦌` takes two.

use libtest_mimic::Trial;
use serde_json::{Value, json};

use super::client::Client;
use crate::harness::process::End;
use crate::harness::sandbox::{Sandbox, run};
use crate::harness::{Result, ensure, trials};

const GEO: (&str, &str) = ("my lib/geo.elk", "## The area.\npub fn area(w, h): w * h\n");
const MAIN: (&str, &str) = ("main.elk", "with \"./my lib/geo\"\nprintln(\"🦌鹿\", geo::area(1, 2))\n");
const OTHER: (&str, &str) = ("deep/other.elk", "with area from \"../my lib/geo\"\narea(3, 4)\n");

pub fn trials() -> Vec<Trial> {
    trials!("tools::server":
        diagnostics_follow_edits,
        refusals_and_warnings_are_diagnostics,
        imports_see_unsaved_text,
        completion_knows_the_place,
        hover_shows_documentation,
        hover_shows_the_comment_on_a_variable,
        names_are_known_inside_a_misspelt_call,
        signature_help_counts_arguments,
        definition_and_references_cross_files,
        rename_crosses_files,
        rename_follows_scopes_and_refuses_a_clash,
        rename_follows_enums_and_traits,
        rename_keeps_keys_and_foreign_bodies,
        enums_and_traits_are_described,
        symbols_nest,
        semantic_tokens_are_flat,
        semantic_tokens_reach_into_sh,
        formatting_replaces_the_text,
        any_place_can_be_asked_about,
        it_ends_as_the_protocol_says,
    )
}

/// Checks that two JSON values are equal.
pub fn same(found: &Value, expected: Value) -> Result {
    ensure(*found == expected, format!("expected {expected}\nfound    {found}"))
}

pub fn range(line: u32, start: u32, end: u32) -> Value {
    json!({"start": {"line": line, "character": start}, "end": {"line": line, "character": end}})
}

/// Returns an array of the given field of each item in a JSON array.
pub fn each(items: &Value, field: &str) -> Value {
    items.as_array().into_iter().flatten().map(|item| item[field].clone()).collect()
}

fn with_text(text: &str) -> Result<Client> {
    Client::start(&[("main.elk", text), GEO])
}

fn diagnostics_follow_edits() -> Result {
    let mut client = with_text("touch ran\r\nlet é = \"🦌\" + str::uper(1)\r\n")?;
    let found = client.diagnostics("main.elk")?;
    same(&json!([each(&found, "range"), each(&found, "severity")]), json!([[range(1, 20, 24)], [1]]))?;
    let document = json!({"uri": client.uri("main.elk"), "version": 2});
    let changes =
        json!([{"range": range(1, 20, 24), "text": "uppe"}, {"range": range(1, 24, 24), "text": "r"}]);
    client.tell("textDocument/didChange", json!({"textDocument": document, "contentChanges": changes}))?;
    let found = client.diagnostics("main.elk")?;
    same(&json!([each(&found, "range"), each(&found, "severity")]), json!([[range(1, 4, 5)], [2]]))?;
    client.tell("textDocument/didClose", json!({"textDocument": document}))?;
    same(&client.diagnostics("main.elk")?, json!([]))?;
    ensure(!client.sandbox.path("ran").exists(), "the script was run")
}

fn refusals_and_warnings_are_diagnostics() -> Result {
    let mut client = with_text("fn clean() { ls $out/cache }\nlet out = \"v$1\"\nprintln(out)\n")?;
    let found = client.diagnostics("main.elk")?;
    same(&each(&found, "severity"), json!([1, 2]))?;
    same(&each(&found, "range"), json!([range(0, 16, 20), range(1, 12, 14)]))
}

fn imports_see_unsaved_text() -> Result {
    let mut client = Client::start(&[MAIN, GEO])?;
    same(&client.diagnostics("main.elk")?, json!([]))?;
    client.open(GEO.0, "pub fn area(w, h): w * h\nlen()\n")?;
    let found = client.diagnostics("main.elk")?;
    same(&each(&found, "range"), json!([range(0, 5, 19)]))?;
    same(&found[0]["relatedInformation"][0]["location"]["uri"], client.uri(GEO.0).into())
}

fn completion_knows_the_place() -> Result {
    let lines = [
        ("with \"./my lib/geo\"", None),
        ("struct Point(xCoordinate)", None),
        ("\"🦌\" + geo::ar", Some("area")),
        ("fn f(wideParameter) { wideP", Some("wideParameter")),
        ("}; definedLa", Some("definedLater")),
        ("new Point(1)->xC", Some("xCoordinate")),
        ("str::upp", Some("upper")),
        ("echo $TMPD", Some("TMPDIR")),
        ("cat mai", Some("main.elk")),
        ("umas", Some("umask")),
        ("fn definedLater(): 1", None),
    ];
    let mut client = with_text(&lines.map(|(line, _)| line).join("\n"))?;
    for (number, (line, expected)) in (0..).zip(lines).filter(|(_, (_, expected))| expected.is_some()) {
        same(
            &each(&client.at("completion", number, line.encode_utf16().count() as u32)?, "label"),
            json!([expected]),
        )?;
    }
    let area = &client.at("completion", 2, 14)?[0];
    same(&json!([area["textEdit"]["range"], area["documentation"]]), json!([range(2, 12, 14), "The area"]))
}

fn hover_shows_documentation() -> Result {
    let mut client = Client::start(&[MAIN, GEO])?;
    let hover = client.at("hover", 1, 21)?;
    same(
        &json!([hover["contents"]["value"], hover["range"]]),
        json!(["```elk\narea(w, h)\n```\n\nThe area.", range(1, 20, 24)]),
    )?;
    ensure(client.at("hover", 1, 2)?.to_string().contains("println("), "no hover for a library function")?;
    same(&client.at("hover", 1, 11)?, Value::Null)
}

fn hover_shows_the_comment_on_a_variable() -> Result {
    let mut client =
        with_text("## In seconds.\nlet wait = 3\nfn f() {\n    ## So far.\n    let n = wait\n    n\n}\n")?;
    same(
        &client.at("hover", 4, 13)?["contents"]["value"],
        "```elk\nlet wait = 3\n```\n\nIn seconds.".into(),
    )?;
    same(&client.at("hover", 5, 4)?["contents"]["value"], "```elk\nlet n = wait\n```\n\nSo far.".into())
}

fn names_are_known_inside_a_misspelt_call() -> Result {
    let calls = [
        "printn(total)",
        "str::uper(total)",
        "strr::path::upper(1, [total])",
        "str::uper $total",
        "println(str::uper(1), total)",
        "new Pointt(total)",
        "[1] | each => &str::uper(total)",
        "[1] | mapp(2) => x: x + total",
        "[1] | mapp => x: x + total",
        "[1] | mapp => x { x + total }",
        "[1] | iter::mapp => x { x + total }",
    ];
    calls.into_iter().try_for_each(|call| {
        let mut client = with_text(&format!("let total = 1\n{call}\n"))?;
        let found = client.at("definition", 1, call.find("total").ok_or("no name")? as u32)?;
        let reports = client.diagnostics("main.elk")?.as_array().map(Vec::len);
        same(&json!([call, found["range"], reports]), json!([call, range(0, 4, 9), 1]))
    })
}

fn signature_help_counts_arguments() -> Result {
    let calls = [
        ("f(", 0),
        ("f(\"a, (\", [1, 2], ", 2),
        ("f(len(1), (2, ", 1),
        ("1 | f(", 1),
        ("f a ", 1),
        ("f(b: ", 1),
        ("f(1, 2, 3, 4, ", 2),
    ];
    for (call, active) in calls {
        let help = with_text(&format!("fn f(a, b, rest...): a\n{call}"))?.at("signatureHelp", 1, 99)?;
        let found = json!([call, help["signatures"][0]["parameters"][1]["label"], help["activeParameter"]]);
        same(&found, json!([call, [5, 6], active]))?;
    }
    same(&with_text("len(1) ")?.at("signatureHelp", 0, 7)?, Value::Null)
}

fn definition_and_references_cross_files() -> Result {
    let mut client = Client::start(&[MAIN, GEO, OTHER, ("unrelated.elk", "fn area(): 1\narea()\n")])?;
    same(&client.at("definition", 1, 21)?, json!({"uri": client.uri(GEO.0), "range": range(1, 7, 11)}))?;
    same(&client.at("definition", 1, 16)?, json!({"uri": client.uri(GEO.0), "range": range(0, 0, 0)}))?;
    let found = client.at("references", 1, 21)?;
    same(&each(&found, "uri"), json!([OTHER.0, OTHER.0, MAIN.0, GEO.0].map(|name| client.uri(name))))?;
    same(&each(&found, "range"), json!([range(0, 5, 9), range(1, 0, 4), range(1, 20, 24), range(1, 7, 11)]))
}

/// Asks for a rename. Returns the ranges to replace in each file, or the string "refused".
fn rename(client: &mut Client, line: u32, character: u32, name: &str) -> Result<Value> {
    let mut params = client.place("main.elk", line, character);
    params["newName"] = name.into();
    Ok(match client.try_asking("textDocument/rename", params)? {
        Ok(edit) => {
            json!([MAIN, GEO, OTHER].map(|(file, _)| each(&edit["changes"][client.uri(file)], "range")))
        }
        Err(_) => "refused".into(),
    })
}

fn rename_crosses_files() -> Result {
    let renamed = rename(&mut Client::start(&[MAIN, GEO, OTHER])?, 1, 21, "size")?;
    same(&renamed, json!([[range(1, 20, 24)], [range(1, 7, 11)], [range(0, 5, 9), range(1, 0, 4)]]))
}

fn rename_follows_scopes_and_refuses_a_clash() -> Result {
    let mut client =
        with_text("let n = 1\nfn f(n): n\nlet m = 2\necho $n \"${n + m}\" $HOME n\nstruct S(a)\nlen(1)\n")?;
    same(
        &rename(&mut client, 0, 4, "count")?,
        json!([[range(0, 4, 5), range(3, 6, 7), range(3, 11, 12)], [], []]),
    )?;
    let refusals = [
        (0, 4, "m"),
        (0, 4, "HOME"),
        (0, 4, "if"),
        (0, 4, "a b"),
        (4, 9, "b"),
        (5, 0, "size"),
        (1, 3, "len"),
    ];
    refusals.into_iter().try_for_each(|(line, column, name)| {
        same(&rename(&mut client, line, column, name)?, "refused".into())
    })
}

const TYPES: &str = "\
impl Area for Shape { fn area(self): 0 }
## A figure.
enum Shape { Dot, Line(length) }
trait Area {
    ## Its size.
    fn area(self)
    fn twice(self): area(self) * 2
}
fn f(s: Shape): match s { Shape::Dot => 1, Line(_) => area(Dot) }
";

fn rename_follows_enums_and_traits() -> Result {
    let mut client = with_text(TYPES)?;
    let cases = [
        ((8, 27), json!([range(0, 14, 19), range(2, 5, 10), range(8, 8, 13), range(8, 26, 31)])),
        ((2, 13), json!([range(2, 13, 16), range(8, 33, 36), range(8, 59, 62)])),
        ((0, 5), json!([range(0, 5, 9), range(3, 6, 10)])),
        ((0, 25), json!([range(0, 25, 29), range(5, 7, 11), range(6, 20, 24), range(8, 54, 58)])),
    ];
    cases.into_iter().try_for_each(|((line, column), places)| {
        same(&rename(&mut client, line, column, "Other")?[0], places)
    })
}

fn rename_keeps_keys_and_foreign_bodies() -> Result {
    let mut client = with_text("let {age} = {age: 1}\nage + 1\nfn f(who) with sh 'echo $who'\n")?;
    let mut params = client.place("main.elk", 1, 0);
    params["newName"] = "years".into();
    let edit = client.ask("textDocument/rename", params)?;
    same(&each(&edit["changes"][client.uri("main.elk")], "newText"), json!(["age: years", "years"]))?;
    same(&rename(&mut client, 2, 5, "name")?, "refused".into())
}

fn enums_and_traits_are_described() -> Result {
    let mut client = with_text(TYPES)?;
    for (line, column, expected) in
        [(8, 27, "A figure."), (8, 44, "Line(length)"), (0, 25, "Its size."), (0, 5, "Area")]
    {
        let hover = client.at("hover", line, column)?.to_string();
        ensure(hover.contains(expected), format!("{hover} lacks {expected}"))?;
    }
    let outline = client.at("documentSymbol", 0, 0)?;
    let (method, enumeration, interface, function, variant) = (6, 10, 11, 12, 22);
    same(&each(&outline, "kind"), json!([method, enumeration, interface, function]))?;
    same(&each(&outline[1]["children"], "kind"), json!([variant, variant]))?;
    same(&each(&outline[2]["children"], "name"), json!(["area", "twice"]))
}

fn symbols_nest() -> Result {
    let mut client =
        with_text("let a, b = (1, 2)\nmodule m {\n    struct S(x)\n    fn f() { let local = 1 }\n}\n")?;
    let outline = client.at("documentSymbol", 0, 0)?;
    same(
        &json!([each(&outline, "name"), each(&outline[2]["children"], "name")]),
        json!([["a", "b", "m"], ["S", "f"]]),
    )?;
    same(&each(&client.ask("workspace/symbol", json!({"query": "ARE"}))?, "name"), json!(["area"]))
}

fn semantic_tokens_are_flat() -> Result {
    let tokens = with_text("\"🦌${1}\nb\" # c")?.at("semanticTokens/full", 0, 0)?;
    let (variable, number, string, comment) = (1, 7, 8, 11);
    let expected = [
        (0, 0, 3, string),
        (0, 3, 2, variable),
        (0, 2, 1, number),
        (0, 1, 1, variable),
        (1, 0, 2, string),
        (0, 3, 3, comment),
    ];
    same(
        &tokens["data"],
        expected.into_iter().flat_map(|(line, start, length, kind)| [line, start, length, kind, 0]).collect(),
    )
}

fn semantic_tokens_reach_into_sh() -> Result {
    let tokens = with_text("$: until ls a$A # c")?.at("semanticTokens/full", 0, 0)?;
    let (keyword, variable, program, string, comment) = (0, 1, 5, 8, 11);
    let expected = [
        (0, 2, keyword),
        (3, 5, keyword),
        (6, 2, program),
        (3, 1, string),
        (1, 2, variable),
        (3, 3, comment),
    ];
    same(
        &tokens["data"],
        expected.into_iter().flat_map(|(start, length, kind)| [0, start, length, kind, 0]).collect(),
    )
}

fn formatting_replaces_the_text() -> Result {
    let edits = with_text("println( \"🦌\" )")?.at("formatting", 0, 0)?;
    same(&edits, json!([{"range": range(0, 0, 15), "newText": "println(\"🦌\")\n"}]))?;
    same(&with_text("println( (")?.at("formatting", 0, 0)?, Value::Null)
}

fn any_place_can_be_asked_about() -> Result {
    let mut client = with_text("fn é(🦌, x): \"${x->\nstr::(é é, `a $(\n")?;
    for method in ["completion", "hover", "signatureHelp", "definition", "references", "documentHighlight"] {
        for (line, column) in (0..4).flat_map(|line| (0..21).map(move |column| (line, column))) {
            client.at(method, line, column)?;
        }
    }
    let refusal = client.try_asking("textDocument/hover", json!({"position": 1}))?;
    same(&json!(refusal.err().map(|error| error.code)), json!(-32602))
}

fn it_ends_as_the_protocol_says() -> Result {
    for (shuts_down, status) in [(true, 0), (false, 1)] {
        let mut client = with_text("")?;
        if shuts_down {
            client.ask("shutdown", Value::Null)?;
        }
        client.tell("exit", Value::Null)?;
        ensure(client.process.wait() == Some(End::Status(status)), format!("expected status {status}"))?;
    }
    run(Sandbox::new()?.elk(&["--lsp"]), "nonsense\n")?
        .expect_status(1)?
        .expect_in_stderr("malformed header")?;
    Ok(())
}
