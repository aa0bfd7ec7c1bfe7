//! Tests that each `parse::` function reads a file saved on Windows or in another encoding like a plain one, or gives
//! an error that names the cause.

use encoding_rs::{BIG5, EUC_JP, EUC_KR, Encoding, GBK, ISO_2022_JP, SHIFT_JIS, WINDOWS_1251, WINDOWS_1252};
use libtest_mimic::Trial;

use crate::harness::sandbox::{Sandbox, run};
use crate::harness::{Result, trials};

pub fn trials() -> Vec<Trial> {
    trials!["values::saved_files":
        every_reader_takes_every_way_of_saving,
        files_with_marks_can_be_joined,
        other_code_pages_are_refused, every_reader_refuses_east_asian_code_pages,
        any_five_korean_syllables_are_refused, doubtful_lines_get_a_warning,
        unusual_utf8_gets_no_warning,
        western_text_is_not_refused, damaged_utf8_is_not_refused,
        what_is_not_the_format_is_named,
    ]
}

/// Each sample has the name of a `parse::` function, a plain UTF-8 file, and the file's value as JSON.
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

/// The Korean names are hard to detect: their bytes are all symbols and capitals in Windows-1252, or are largely valid
/// UTF-8.
fn every_reader_refuses_east_asian_code_pages() -> Result {
    let names: [(&Encoding, &str); 7] = [
        (EUC_KR, "가나다 라마"),
        (EUC_KR, "치킨치 타코"),
        (EUC_KR, "똠방각하"),
        (GBK, "北京大学"),
        (BIG5, "台北市政府"),
        (SHIFT_JIS, "日本語"),
        (EUC_JP, "東京都庁"),
    ];
    let layouts = [
        ("csv", "id,name\n1,@\n"),
        ("json", "{\n\"a\": \"@\"}"),
        ("jsonLines", "1\n\"@\"\n"),
        ("toml", "id = 1\na = \"@\"\n"),
        ("yaml", "id: 1\na: @\n"),
        ("yamlDocuments", "---\na: @\n"),
        ("columns", "ID NAME\n1  @\n"),
        ("table", "ID\tNAME\n1\t@\n"),
    ];
    names.into_iter().try_for_each(|(encoding, name)| {
        layouts.into_iter().try_for_each(|(reader, layout)| {
            expect_refusal(reader, &encoding.encode(&layout.replace('@', name)).0, "line 2 is in an encoding")
        })
    })
}

fn any_five_korean_syllables_are_refused() -> Result {
    const COUNT: usize = 2000;
    // EUC-KR has 2350 common syllables, in 25 rows of 94. Stepping through them by a number coprime to 2350 visits them
    // all.
    let syllable = |n: usize| [0xb0 + (n % 2350 / 94) as u8, 0xa1 + (n % 94) as u8];
    let line = |n: usize| {
        let [a, b, c, d, e] = [1, 7, 331, 853, 1999].map(|step| syllable(n * step + step));
        [&b"\""[..], &a, &b, &c, b" ", &d, &e, b"\"\n"].concat()
    };
    let sandbox = Sandbox::new()?;
    sandbox.write("file", (0..COUNT).flat_map(line).collect::<Vec<u8>>())?;
    let code = "io::lines('file') | iter::count => line {
        try { parse::json(line); false } catch e { 'is in an encoding' in error::message(e) }
    } | println";
    run(sandbox.elk(&["-c", code]), "")?.expect_success(&format!("{COUNT}\n"))
}

fn doubtful_lines_get_a_warning() -> Result {
    let files = [
        ["name\n".as_bytes(), &WINDOWS_1251.encode("Мир\n").0].concat(),
        ["서울특별시 종로구 세종대로\n".as_bytes(), &EUC_KR.encode("부산광역시\n").0].concat(),
        ISO_2022_JP.encode("name\n東京\n").0.into(),
        // The EUC-KR bytes of the next two happen to be valid UTF-8 too.
        EUC_KR.encode("name\n킹탉푼큐활\n").0.into(),
        EUC_KR.encode("name\n치킨체크\n").0.into(),
    ];
    files.into_iter().try_for_each(|file| {
        let sandbox = Sandbox::new()?;
        sandbox.write("file", file)?;
        let code = "read('file') | parse::csv | len | println";
        let outcome = run(sandbox.elk(&["-c", code]), "")?;
        outcome.expect_status(0)?.expect_stdout("2\n")?.expect_in_stderr("line 2 may be misread").map(drop)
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

fn unusual_utf8_gets_no_warning() -> Result {
    let words =
        ["žížala", "ġużè", "ươ", "өңде", "Тома", "µΩ±÷", "áġšơǡȡ", "šŽžĮįá", "ǩiõll", "\u{feff}ŷżǬťȰ"];
    words.into_iter().try_for_each(|word| {
        expect_fields(word.as_bytes(), &format!("{}\n", word.trim_start_matches('\u{feff}')))
    })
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
