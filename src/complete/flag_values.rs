//! Finds the values of a flag in the prose of a manual page or of `--help`.

use regex::Regex;

use crate::arguments::candidates::Candidate;

const WORD: &str = "[a-z0-9][a-z0-9_-]*";
/// What a `WHEN` is for nearly every program.
const WHEN: [&str; 3] = ["always", "auto", "never"];

/// Empty unless the text names at least two.
pub fn of(text: &str, flag: &str) -> Vec<Candidate> {
    let (placeholder, paragraph) = entry(text, flag).unwrap_or_default();
    let is_when = placeholder.eq_ignore_ascii_case("when") || matches!(flag, "--color" | "--colour");
    // The words of a sentence about a file or a number are no values.
    let is_free = regex("(?i)file|dir|path|num|^n$|size|pattern|regex|glob|command").is_match(placeholder);
    let plain = |words: Vec<&str>| words.into_iter().map(Candidate::new).collect::<Vec<_>>();
    let prose = paragraph.iter().map(|line| line.trim()).collect::<Vec<_>>().join(" ");
    let readings: [&dyn Fn() -> Vec<Candidate>; 6] = [
        &|| plain(alternatives(placeholder)),
        &|| if is_free { Vec::new() } else { plain(enumerated(&prose)) },
        &|| if is_free { Vec::new() } else { tabulated(&paragraph) },
        &|| if is_free { Vec::new() } else { tabulated(&table_elsewhere(text, flag)) },
        &|| if is_when { plain(WHEN.into()) } else { Vec::new() },
        &|| if is_free { Vec::new() } else { plain(mentioned(&prose, flag, placeholder)) },
    ];
    readings.into_iter().map(|read| read()).find(|values| values.len() > 1).unwrap_or_default()
}

fn regex(pattern: &str) -> Regex {
    Regex::new(pattern).expect("the patterns hold no outside text")
}

fn indent(line: &str) -> usize {
    line.len() - line.trim_start().len()
}

/// What stands for the flag's value, and the lines that describe the flag.
fn entry<'a>(text: &'a str, flag: &str) -> Option<(&'a str, Vec<&'a str>)> {
    let with = |sign: &str| {
        text.lines().enumerate().find_map(|(number, line)| {
            let head = line.trim_start().split("  ").next().filter(|head| head.starts_with('-'))?;
            let start = head.find(&format!("{flag}{sign}"))?;
            Some((number, line, &line[indent(line) + start + flag.len()..]))
        })
    };
    // A flag may have one entry without its value and one with it.
    let (number, line, rest) = ["=", "[=", " "].into_iter().find_map(with)?;
    let lines = text.lines().skip(number + 1);
    let rest = rest.trim_start_matches(['=', '[', ' ']);
    let (placeholder, beside) = rest.split_at(rest.find(' ').unwrap_or(rest.len()));
    let is_inside = |next: &&str| {
        // In `--help`, a flag with no short form is indented further than one that has it.
        let is_entry = next.trim_start().starts_with('-') && indent(next) <= indent(line) + "-s, ".len();
        next.trim().is_empty() || indent(next) > indent(line) && !is_entry
    };
    let paragraph = [beside].into_iter().chain(lines.take_while(is_inside));
    Some((placeholder.trim_matches(['<', '>', ']', ',']), paragraph.collect()))
}

/// `{a,b}` or `a|b`
fn alternatives(placeholder: &str) -> Vec<&str> {
    let is_list = placeholder.contains('|') || placeholder.starts_with('{');
    let word = regex(&format!("^{WORD}$"));
    let items = placeholder.trim_matches(['{', '}', '(', ')']).split(['|', ',']);
    items.filter(|item| is_list && word.is_match(item)).collect()
}

/// `one of a, b or c`, `WHEN is a, b, or c`, `by WORD: a (-A), b (-B)` and `[possible values: a, b]`
fn enumerated(prose: &str) -> Vec<&str> {
    let item = format!(r#"["'‘`]?({WORD})["'’`]?(?: \([^()]*\)| -\w\b)?"#);
    let separator = "(?:,? or |,? and |, )";
    let list = regex(&format!(
        r"(?:^|: |\b(?:one of|is|are|be|either) )((?:{item}{separator})+{item})(?:[;\]):]|\. |\.?$| \()"
    ));
    let items = regex(&format!("{item}(?:{separator}|$)"));
    let lists = list.captures_iter(prose.trim()).filter_map(|found| found.get(1));
    // Two words joined by `and` are mostly plain prose.
    let lists = lists.filter(|list| list.as_str().contains(',') || list.as_str().contains(" or "));
    let words = lists.flat_map(|list| items.captures_iter(list.as_str()));
    words.filter_map(|found| Some(found.get(1)?.as_str())).collect()
}

/// A line of a table: perhaps a bullet, then names, then perhaps their description. In ASCII, `man`'s bullet is `o`.
fn row() -> Regex {
    regex(&format!("^(?:[-•·*] +|o   )?({WORD}(?:, {WORD})*)(?:$|(?: +- |  |: ) *(.*))"))
}

/// A table outside the flag's entry, with the line before it. It follows a paragraph that names the flag and ends in `:`.
fn table_elsewhere<'a>(text: &'a str, flag: &str) -> Vec<&'a str> {
    let (lines, row) = (Vec::from_iter(text.lines()), row());
    let table_after = |last: usize| {
        let paragraph = lines[..=last].iter().rev().take_while(|line| !line.trim().is_empty());
        paragraph.flat_map(|line| line.split([' ', ',', '=', '.'])).find(|word| *word == flag)?;
        let first = lines[last + 1..].iter().find(|line| !line.trim().is_empty())?;
        let is_inside = |line: &&&str| {
            line.trim().is_empty() || indent(line) > indent(first) || row.is_match(line.trim())
        };
        let length = lines[last + 1..].iter().take_while(is_inside).count();
        row.is_match(first.trim()).then(|| lines[last..=last + length].to_vec())
    };
    (0..lines.len()).filter(|&index| lines[index].ends_with(':')).find_map(table_after).unwrap_or_default()
}

/// Values that start lines of their own, with a description beside or below them.
fn tabulated(paragraph: &[&str]) -> Vec<Candidate> {
    let row = row();
    let mut values = Vec::new();
    for (index, line) in paragraph.iter().enumerate().skip(1) {
        let Some(found) = row.captures(line.trim()) else { continue };
        let below = paragraph.get(index + 1).filter(|below| indent(below) > indent(line));
        let beside = found.get(2).map(|beside| beside.as_str());
        if let Some(description) = beside.or(below.map(|below| below.trim())) {
            values
                .extend(found[1].split(", ").map(|value| Candidate::new(value).described(Some(description))));
        }
    }
    values
}

/// `if ACTION is skip`, `--sort=name` and `'skip'`, wherever they stand.
fn mentioned<'a>(prose: &'a str, flag: &str, placeholder: &str) -> Vec<&'a str> {
    let (flag, placeholder) = (regex::escape(flag), regex::escape(placeholder));
    let Ok(mention) =
        Regex::new(&format!(r"(?:\b{placeholder} is ({WORD})[,.]|{flag}=({WORD})|['‘]({WORD})['’])"))
    else {
        return Vec::new();
    };
    let mut values: Vec<&str> = mention
        .captures_iter(prose)
        .filter_map(|found| Some(found.iter().skip(1).flatten().next()?.as_str()))
        .collect();
    values.sort_unstable();
    values.dedup();
    values
}
