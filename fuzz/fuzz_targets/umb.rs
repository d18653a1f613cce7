//! The UMB reader. Plain tar seeds let mutations reach the index and the arrays.
#![no_main]

use mdpcheck_formats::{Format, ReadOptions, read, write};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut options = ReadOptions::default();
    options.limits.max_decompressed_bytes = 1 << 24;
    let open = |bytes| read(Format::Umb, "m.umb", bytes, &|_| Ok(None), &options);
    if let Ok(loaded) = open(bytes) {
        let written = write(&loaded.model, Format::Umb).unwrap();
        let again = open(&written.files[0].1).unwrap().model;
        assert_eq!((again.kind(), again.initial()), (loaded.model.kind(), loaded.model.initial()));
    }
});
