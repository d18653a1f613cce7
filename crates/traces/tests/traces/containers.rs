//! XES, workbooks and Parquet. `files/make.py` wrote the binary files with the usual Python libraries.

use std::io::Write;

use crate::common::*;
use mdpcheck_traces::{Limits, ReadOptions, Reading};
use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};

const LOGS: [&str; 7] = [
    "pandas.parquet",
    "polars.parquet",
    "spark.parquet",
    "deltas.parquet",
    "nested.parquet",
    "titled.xlsx",
    "halves.xlsx",
];

fn file(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/files/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// Forty orders, of which every fourth is cancelled: their traces, their costs and their times.
fn orders() -> [String; 3] {
    let each = |show: &dyn Fn(usize) -> String| (0..40).map(show).collect::<Vec<_>>().join(" | ");
    let last = |case: usize| if case.is_multiple_of(4) { "Cancel" } else { "Ship" };
    [
        each(&|case| format!("Take order Pack & wrap {}", last(case))),
        each(&|case| format!("2.5 0 {case}")),
        each(&|_| "0 90.5 90.5".into()),
    ]
}

fn limited(bytes: u64) -> ReadOptions {
    ReadOptions { limits: Limits { max_decompressed_bytes: bytes, max_line_bytes: 1 << 17 }, ..no_flags() }
}

#[test]
fn every_writer_gives_the_same_log() {
    for name in LOGS {
        for bytes in [file(name), gzip(&file(name))] {
            let Reading { traces, origins, warnings, ignored_numeric_columns, .. } =
                read_bytes(&bytes, &no_flags()).expect(name);
            assert_eq!(
                [show(&traces), numbers(&traces, "cost"), numbers(&traces, "time")],
                orders(),
                "{name}"
            );
            assert_eq!(
                (origins.get(1).run, warnings, ignored_numeric_columns),
                (Some("1001"), vec![], vec![]),
                "{name}"
            );
        }
    }
    assert_eq!(show(&read_bytes(&file("lists.parquet"), &no_flags()).unwrap().traces), orders()[0]);
    let place = |name| read_bytes(&file(name), &no_flags()).unwrap().origins.get(20).to_string();
    assert_eq!(
        ["titled.xlsx", "halves.xlsx", "spark.parquet"].map(place),
        ["a[Log], row 64 (run 1020)", "a[Two], row 2 (run 1020)", "a, row 61 (run 1020)"]
    );
}

#[test]
fn what_cannot_be_read_is_named() {
    let error = |name, line| flagged(&read_bytes(&file(name), &flags(line)).unwrap_err());
    assert!(error("brotli.parquet", "").contains("is compressed with Brotli"));
    assert!(
        error("nested.parquet", "--output-column note").contains("the column \"note\" holds maps or lists")
    );
    assert_eq!(
        error("traces.xlsx", ""),
        "a: the sheets \"Sheet\", \"Short\" could each be meant; choose with --sheet"
    );
    assert!(error("traces.xlsx", "--sheet Long").contains("but the sheets are"));
    let chosen = read_bytes(&file("traces.xlsx"), &flags("--sheet sheet --kind chain")).unwrap();
    assert_eq!(show(&chosen.traces), orders()[0]);
    check(
        &no_flags(),
        &[("PK\x03\x04\x14\0", "!zip archive is cut off"), ("PAR1\x15\x04", "!Parquet file is cut off")],
    );
}

#[test]
fn bombs_stop_at_the_limit() {
    let long_value = format!("<?xml version='1.0'?><log a='{}'/>", "x".repeat(1 << 20));
    let blanks = format!("<?xml version='1.0'?><log>{}</log>", "<a/>".repeat(1 << 19));
    for (bytes, limit) in [
        (file("bomb.parquet"), 1 << 20),
        (file("titled.xlsx"), 20_000),
        (gzip(long_value.as_bytes()), 1 << 30),
        (gzip(blanks.as_bytes()), 1 << 20),
    ] {
        assert!((bytes.len() as u64) < limit);
        assert!(read_bytes(&bytes, &limited(limit)).unwrap_err().is_limit());
    }
    assert_eq!(read_bytes(&file("bomb.parquet"), &no_flags()).unwrap().traces.step_count(), 999_999);
}

#[test]
fn damage_never_panics_and_checksums_catch_it() {
    let mut random = ChaCha8Rng::seed_from_u64(3);
    for name in LOGS.into_iter().chain(["lists.parquet"]) {
        let whole = file(name);
        let mut refused = 0;
        for _ in 0..300 {
            let mut bytes = whole.clone();
            bytes[random.random_range(4..whole.len())] ^= 1 << random.random_range(0..8);
            match read_bytes(&bytes, &limited(1 << 22)) {
                Ok(reading) if name.ends_with("xlsx") => assert_eq!(show(&reading.traces), orders()[0]),
                Ok(_) => {}
                Err(_) => refused += 1,
            }
        }
        assert!(refused > 20, "{name}");
        assert!(read_bytes(&whole[..whole.len() - 30], &no_flags()).is_err());
    }
}

const XES: &str = r#"<?xml version="1.0" encoding="UTF-8" ?>
<!-- A <trace> in a comment. -->
<log xes.version="1.0" xmlns="http://www.xes-standard.org/">
<global scope="trace"><string key="concept:name" value="__INVALID__"/></global>
<global scope="event"><string key="concept:name" value="other"/><date key="time:timestamp" value="1970-01-01T00:00:00Z"/></global>
<string key="concept:name" value="The log"/>
<trace><string key="concept:name" value="c"/>
  <event><string key="concept:name" value="a &amp; &#xE9;"><string key="concept:name" value="nested"/></string>
    <string key="lifecycle:transition" value="start"/><date key="time:timestamp" value="2020-03-29T01:59:00.000+01:00"/></event>
  <event><list key="parts"><values><string key="concept:name" value="listed"/></values></list>
    <string key='concept:name' value='b'/><float key="cost" value="2.5"/>
    <string key="lifecycle:transition" value="complete"/><date key="time:timestamp" value="2020-03-29T03:01:00.000+02:00"/></event>
  <int key="amount" value="70"/>
</trace>
<trace/>
<trace><string key="concept:name" value="c"/><event><string key="concept:name" value="b"/></event><event/></trace>
</log>"#;

#[test]
fn xes_is_the_table_that_its_attributes_make() {
    let utf16: Vec<u8> = XES.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin: Vec<u8> =
        XES.replace("UTF-8", "ISO-8859-1").replace("&#xE9;", "é").chars().map(|c| c as u8).collect();
    let marked = format!("\u{FEFF}{}", XES.replace('\n', " "));
    for bytes in [XES.into(), gzip(XES.as_bytes()), utf16, latin, marked.into()] {
        let reading = read_bytes(&bytes, &no_flags()).unwrap();
        assert_eq!(show(&reading.traces), "a & é b | b other");
        assert_eq!(
            [numbers(&reading.traces, "time"), numbers(&reading.traces, "cost")],
            ["0 120 | 0 NaN", "0 2.5 | 0 0"]
        );
        assert_eq!(reading.ignored_numeric_columns, ["case:amount"]);
    }
    warns(&no_flags(), XES, "a:15: an empty trace");
    warns(&no_flags(), XES, "--output-column \"concept:name\" with --output-column \"lifecycle:transition\"");
    let phases = read(XES, &flags("--output-column concept:name --output-column lifecycle:transition"));
    assert!(show(&phases.traces).contains(" concept_name=b__lifecycle_transition=complete | "));
    check(
        &no_flags(),
        &[
            (XES.strip_suffix("</log>").unwrap(), "!the XML is cut off"),
            (&XES.replace("<trace/>", "<trace></event>"), "!a:15: the XML is not valid"),
            (&XES.replace("&amp;", "&bomb;"), "!a:8: the XML is not valid"),
            (&XES.replace("<trace/>", "<event/>"), "!a:15: the event stands in no trace"),
            (&XES.replace("<trace/>", &"<a>".repeat(100_000)), "!nested too deeply"),
            ("<?xml version='1.0'?><svg/>", "!not a trace file or an XES log"),
        ],
    );
}
