//! The reader of explicit files. A `~` parts the main file from each sibling in turn.
#![no_main]

use mdpcheck_formats::{Format, ReadOptions, read, write};

const SUFFIXES: [&str; 6] = [".lab", ".sta", "1.srew", "1.trew", "2.srew", "2.trew"];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let files: Vec<&[u8]> = bytes.split(|&byte| byte == b'~').collect();
    let sibling = |suffix: &str| {
        Ok(SUFFIXES.iter().zip(&files[1..]).find(|file| *file.0 == suffix).map(|file| file.1.to_vec()))
    };
    let options = ReadOptions { max_states: 1000, ..ReadOptions::default() };
    if let Ok(loaded) = read(Format::Explicit, "m.tra", files[0], &sibling, &options) {
        let written = write(&loaded.model, Format::Explicit).unwrap();
        let again = read(Format::Explicit, "m.tra", &written.files[0].1, &|_| Ok(None), &options).unwrap();
        assert_eq!(again.model.mdp().transition_count(), loaded.model.mdp().transition_count());
    }
});
