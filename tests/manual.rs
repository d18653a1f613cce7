//! The commands in the manual give the output that it shows, and the help is complete.

use crate::harness::Scratch;

/// Runs each `$` line of the page's `console` blocks, in order. Returns how many there were.
#[cfg(unix)]
fn replay(page: &str) -> usize {
    let scratch = Scratch::new();
    let text = std::fs::read_to_string(crate::harness::repository().join(page)).unwrap();
    let blocks = text.split("```console").skip(1).map(|rest| rest.split("```").next().unwrap());
    let steps = blocks.flat_map(|block| block.split("\n$ ").skip(1)).map(|step| step.replace("\\\n", ""));
    let check = |step: String| {
        let (command, shown) = step.split_once('\n').unwrap_or((&step, ""));
        let run = scratch.shell(&format!("exec 2>&1; {command}"));
        // A slow machine may add lines of progress.
        let printed: Vec<_> = run.stdout.lines().filter(|line| !line.starts_with("progress: ")).collect();
        assert_eq!(printed.join("\n").trim_end(), shown.trim_end(), "{page}: {command}");
        let mut results = shown.lines().filter(|line| !line.starts_with("  note:"));
        let fails = results.any(|line| ["FAIL", "undecided", "false"].iter().any(|word| line.contains(word)));
        let is_bad_input = shown.lines().any(|line| line.starts_with("error:"));
        run.exits(if is_bad_input { 2 } else { i32::from(fails) });
    };
    steps.map(check).count()
}

#[cfg(unix)]
#[test]
fn the_readme_is_true() {
    assert!(replay("README.md") >= 4);
}

#[cfg(unix)]
#[test]
fn the_tutorial_and_the_other_pages_are_true() {
    for page in [
        "tutorial",
        "ci",
        "trust",
        "probing",
        "questions",
        "properties",
        "intervals",
        "traces",
        "models",
        "commands",
    ] {
        assert!(replay(&format!("docs/{page}.md")) >= 2);
    }
}

#[test]
fn every_command_has_an_example_a_man_page_completions_and_its_flags_in_the_manual() {
    let scratch = Scratch::new();
    let manual = std::fs::read_to_string(crate::harness::repository().join("docs/commands.md")).unwrap();
    scratch.run("man -o man").exits(0);
    let completions = scratch.run("completions bash").exits(0).stdout;
    for command in
        ["learn", "check", "probe", "compare", "simulate", "evaluate", "suggest", "fit", "convert", "info"]
    {
        let help = scratch
            .run(&format!("{command} --help"))
            .exits(0)
            .prints(&format!("Example:\n  mdpcheck {command} "))
            .stdout;
        assert!(
            scratch.read(&format!("man/mdpcheck-{command}.1")).contains("\\-\\-json")
                && completions.contains(command)
        );
        let flags =
            help.split([' ', '\n', ',', ']']).filter(|word| word.starts_with("--") && *word != "--help");
        flags.for_each(|flag| assert!(manual.contains(flag), "{command} {flag}"));
    }
}
