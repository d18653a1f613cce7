//! The `mdpcheck` command.

mod allocator;
mod arguments;
mod commands;
mod console;
mod text;
mod values;

use std::process::ExitCode;
use std::time::Duration;

use clap::Parser;
use mdpcheck_jobs::{Context, Error, Result};

use arguments::Global;
use commands::Command;
use console::Console;

const FAILED: u8 = 1;
const BAD_INPUT: u8 = 2;
const GAVE_UP: u8 = 3;
/// More threads than this gain nothing, and each reserves address space.
const MAX_DEFAULT_THREADS: usize = 16;

/// Learns Markov decision processes from logs, model-checks them and compares them with a reference.
#[derive(Parser)]
#[command(
    name = "mdpcheck",
    version,
    max_term_width = 100,
    after_help = "\
Example:
  mdpcheck learn traces.csv -o model.json
  mdpcheck check model.json 'Pmax=? [F goal]'

Exit status:
  0  done, and every verdict holds
  1  a verdict is false or undecided, or a tolerance or threshold is missed
  2  bad input or usage
  3  gave up at a limit"
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    global: Global,
}

fn main() -> ExitCode {
    let cli = Cli::parse();
    let console = Console::new(&cli.global);
    match run(&cli, &console) {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::from(FAILED),
        Err(error) => {
            console.error(&error.message);
            ExitCode::from(if error.is_limit { GAVE_UP } else { BAD_INPUT })
        }
    }
}

/// Runs the command on threads whose stacks suit the depth limit. Returns whether it passed.
fn run(cli: &Cli, console: &Console) -> Result<bool> {
    let limits = cli.global.limits();
    let cores = || std::thread::available_parallelism().map_or(1, usize::from).min(MAX_DEFAULT_THREADS);
    let threads = cli.global.threads.map_or_else(cores, usize::from);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(limits.stack_bytes()).build();
    let pool = pool.map_err(|error| Error {
        is_limit: true,
        message: format!("cannot start {threads} threads: {error}"),
    })?;
    let (progress, warn) =
        (|stage: &str, done, total| console.progress(stage, done, total), |text: &str| console.warning(text));
    let context = Context::new(limits, &progress, &warn);

    let (sender, receiver) = std::sync::mpsc::channel();
    pool.in_place_scope(|scope| {
        scope.spawn(move |_| drop(sender.send(cli.command.run(console, &context))));
        let time_limit = cli.global.time_limit.unwrap_or(Duration::MAX);
        match receiver.recv_timeout(time_limit) {
            Ok(outcome) => outcome,
            Err(std::sync::mpsc::RecvTimeoutError::Disconnected) => Err(Error::input("internal error")),
            Err(std::sync::mpsc::RecvTimeoutError::Timeout) => {
                console.error(&format!("no answer within the time limit of {} s", time_limit.as_secs_f64()));
                std::process::exit(GAVE_UP.into())
            }
        }
    })
}
