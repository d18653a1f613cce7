//! Shell completions and man pages, made from the same definitions as `--help`.

use std::path::{Path, PathBuf};

use clap::{Args, CommandFactory};
use clap_complete::Shell;
use mdpcheck_jobs::files::Staging;
use mdpcheck_jobs::{Error, Result};

use crate::Cli;

/// Print completions for a shell
#[derive(Args)]
#[command(
    after_help = "Example:\n  mdpcheck completions bash > ~/.local/share/bash-completion/completions/mdpcheck"
)]
pub struct Completions {
    /// The shell
    shell: Shell,
}

impl Completions {
    pub fn run(&self) -> Result<()> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "mdpcheck", &mut script);
        Staging::default().add_bytes(Path::new("-"), script)
    }
}

/// Print the man page, or write one for each command
#[derive(Args)]
#[command(after_help = "Example:\n  mdpcheck man -o ~/.local/share/man/man1")]
pub struct Man {
    /// The folder for all pages
    #[arg(long, short, value_name = "FOLDER")]
    output: Option<PathBuf>,
}

impl Man {
    pub fn run(&self) -> Result<()> {
        let command = Cli::command().disable_help_subcommand(true);
        let Some(folder) = &self.output else {
            return Staging::default().add(Path::new("-"), |out| clap_mangen::Man::new(command).render(out));
        };
        let written =
            std::fs::create_dir_all(folder).and_then(|()| clap_mangen::generate_to(command, folder));
        written.map_err(|error| Error::input(format!("{}: cannot write: {error}", folder.display())))
    }
}
