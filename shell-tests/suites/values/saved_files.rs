//! Every reader gives the same for a file as Windows saves it as for a clean one, or names the cause.

use encoding_rs::{Encoding, GBK, SHIFT_JIS, WINDOWS_1251, WINDOWS_1252};
use libtest_mimic::Trial;

use crate::harness::sandbox::{Sandbox, run};
use crate::harness::{Result, trials};

pub fn trials() -> Vec<Trial> {
    trials!["values::saved_files":
        every_reader_takes_every_way_of_saving,
        files_with_marks_can_be_joined,
        other_code_pages_are_refused, western_text_is_not_refused, damaged_utf8_is_not_refused,
        what_is_not_the_format_is_named,
    ]
}

/// A reader, a clean file, and its value as JSON.
const SAMPLES: [(&str, &str, &str); 9] = [
    ("csv", "name,city\nZoë,\"Köln, DE\"\n", r#"[["name","city"],["Zoë","Köln, DE"]]"#),
    ("json", "{\n\"a\": \"« Déjà… »\"\n}\n", r#"{"a":"« Déjà… »"}"#),
    ("jsonLines", "\"Zoë\"\n2\n", r#"["Zoë",2]"#),
    ("toml", "a = \"\"\"\nZoë\nb\"\"\"\n", r#"{"a":"Zoë\nb"}"#),
    ("yaml", "a: |-\n  Zoë\n  b\nc: 1\n", r#"{"a":"Zoë\nb","c":1}"#),
    ("columns", "NAME AGE\nZoë   12\n", r#"[["NAME","AGE"],["Zoë","12"]]"#),
    ("table", "NAME\tAGE\nZoë\t12\n", r#"[["NAME","AGE"],["Zoë","12"]]"#),
    ("hex", "0xFF\n", "255"),
    ("dateTime('yyyy-MM-dd') | dateTime::day", "2024-03-15 \n", "15"),
];

fn ways_of_saving(clean: &str) -> Vec<Vec<u8>> {
    let windows = clean.replace('\n', "\r\n");
    let marked = format!("\u{feff}{windows}");
    vec![
        clean.into(),
        clean.trim_end().into(),
        clean.replace('\n', "\r").into(),
        format!("{windows}\r\n  \r\n\x1a").into(),
        WINDOWS_1252.encode(&windows).0.into(),
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        marked.into(),
    ]
}

fn every_reader_takes_every_way_of_saving() -> Result {
    SAMPLES.into_iter().try_for_each(|(reader, clean, value)| {
        let (sandbox, files) = (Sandbox::new()?, ways_of_saving(clean));
        files.iter().enumerate().try_for_each(|(number, file)| sandbox.write(&number.to_string(), file))?;
        let show = format!("parse::{reader} | into::json | println");
        let code = format!("for n in 0..{} {{ read(n) | {show}; cat(n) | {show} }}", files.len());
        run(sandbox.elk(&["-c", &code]), "")?.expect_success(&format!("{value}\n").repeat(2 * files.len()))
    })
}

fn files_with_marks_can_be_joined() -> Result {
    let code =
        r#"let joined = "\u{feff}1\r\n\u{feff}2\r\n"; println(parse::csv(joined), parse::jsonLines(joined))"#;
    run(Sandbox::new()?.elk(&["-c", code]), "")?.expect_success("[[\"1\"], [\"2\"]] [1, 2]\n")
}

fn expect_refusal(reader: &str, file: &[u8], cause: &str) -> Result {
    let sandbox = Sandbox::new()?;
    sandbox.write("file", file)?;
    let code = format!("read('file') | parse::{reader} | len");
    run(sandbox.elk(&["-c", &code]), "")?.expect_failure()?.expect_in_stderr(cause).map(drop)
}

fn other_code_pages_are_refused() -> Result {
    let names: [(&Encoding, &str); 3] = [(WINDOWS_1251, "Москва"), (GBK, "北京市"), (SHIFT_JIS, "カメラ")];
    names.into_iter().try_for_each(|(encoding, name)| {
        expect_refusal("csv", &encoding.encode(&format!("id,name\n1,{name}\n")).0, "line 2 is in an encoding")
    })
}

fn expect_fields(file: &[u8], fields: &str) -> Result {
    let sandbox = Sandbox::new()?;
    sandbox.write("file", file)?;
    let code = "for row in parse::csv(read('file')) { println(row[0]) }";
    run(sandbox.elk(&["-c", code]), "")?.expect_success(fields)
}

fn western_text_is_not_refused() -> Result {
    let text = "åäöÅÄÖ\näöüÄÖÜß\néèêëàç\nalþýða óþýður síðþýska\nhääyöaie\náéíóúñ¿¡\nàáâãäåæçè\n\
        «\u{a0}créé\u{a0}»…\n„Gruß“\n•–—•“”‘’\n®©™§£¥½¼\n";
    expect_fields(&WINDOWS_1252.encode(text).0, text)
}

fn damaged_utf8_is_not_refused() -> Result {
    let file = ["日本".as_bytes(), b"\xe8\xaa\n\xc3\xa5\n\xc3\xa9\xe2\x82\n\xff\xd8\xfe\xe0\xf1\n"].concat();
    expect_fields(&file, "日本èª\nå\néâ‚\nÿØþàñ\n")
}

fn what_is_not_the_format_is_named() -> Result {
    let cases = [
        ("csv", "PK\x03\x04", "workbook"),
        ("json", "{\n// why\n\"a\": 1}", "no comments"),
        ("json", "[-Infinity]", "no NaN or Infinity"),
        ("json", "{“a”: 1}", "curly quote"),
        ("json", "```json\n1\n```", "code fence"),
        ("jsonLines", "[\n1\n]", "`parse::json` reads"),
        ("toml", "a\u{a0}= 1", "no-break space"),
        ("yaml", "a:\u{a0}1\nb: 2", "no-break space"),
    ];
    cases.into_iter().try_for_each(|(reader, file, cause)| expect_refusal(reader, file.as_bytes(), cause))
}
