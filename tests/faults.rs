//! Pipes, full disks and kills.

#![cfg(unix)]

use std::os::unix::fs::PermissionsExt;

use crate::harness::Scratch;

const SIMULATE: &str = "mdpcheck simulate models/grid_robot.prism --symbols 300000";

#[test]
fn commands_work_in_a_pipe_and_a_closed_one_ends_quietly() {
    let scratch = Scratch::new();
    scratch
        .shell(&format!("{SIMULATE} | mdpcheck learn - | mdpcheck check - 'Pmax>0.9 [F dock]'"))
        .exits(0)
        .prints("true");
    let run = scratch.shell(&format!("({SIMULATE}; echo status $? >&2) | head -c 4")).exits(0);
    assert_eq!((run.stdout.as_str(), run.stderr.as_str()), ("tile", "status 0\n"));
}

#[test]
fn a_failed_or_killed_write_keeps_the_old_file() {
    let scratch = Scratch::new();
    scratch.write("t.csv", "precious");
    // Past this size a write fails as on a full disk, or the signal kills the writer.
    scratch
        .shell(&format!("trap '' XFSZ; ulimit -f 8; {SIMULATE} -o t.csv"))
        .exits(2)
        .says("t.csv: cannot write");
    assert_eq!(scratch.shell("ls -A").stdout, "models\nt.csv\n");
    assert_ne!(scratch.shell(&format!("ulimit -c 0; ulimit -f 8; {SIMULATE} -o t.csv")).status, Some(0));
    assert_eq!(scratch.read("t.csv"), "precious");
}

#[test]
fn replacing_a_file_keeps_its_links_and_permissions() {
    let scratch = Scratch::new();
    scratch
        .shell(&format!(
            "touch real.csv; chmod 640 real.csv; ln -s real.csv link.csv; {SIMULATE} -o link.csv"
        ))
        .exits(0);
    assert!(scratch.path("link.csv").is_symlink() && scratch.read("real.csv").starts_with("tile"));
    assert_eq!(scratch.path("real.csv").metadata().unwrap().permissions().mode() & 0o777, 0o640);
}
