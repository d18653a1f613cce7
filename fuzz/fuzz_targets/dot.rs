//! The DOT reader, and that names survive writing.
#![no_main]

use std::collections::BTreeSet;

use mdpcheck_formats::{Format, ReadOptions, read, write};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut options = ReadOptions::default();
    options.limits.max_decompressed_bytes = 1 << 20;
    let open = |bytes| read(Format::Dot, "m.dot", bytes, &|_| Ok(None), &options);
    let Ok(loaded) = open(bytes) else { return };
    let model = loaded.model;
    let written = write(&model, Format::Dot).unwrap();
    let again = open(&written.files[0].1).unwrap().model;
    assert_eq!(again.kind(), model.kind());
    assert_eq!(again.mealy_states().is_some(), model.mealy_states().is_some());
    // Unfolding drops the Mealy states that nothing leads to, and with them their names.
    if model.mealy_states().is_none() {
        assert_eq!(again.outputs(), model.outputs());
        assert_eq!(BTreeSet::from_iter(again.actions()), BTreeSet::from_iter(model.actions()));
    }
});
