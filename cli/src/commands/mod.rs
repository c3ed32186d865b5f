//! The command line. Each command is a file with its arguments and a `run` method.

mod check;
mod compare;
mod completions;
mod decode;
mod drill;
mod emit;
mod encode;
mod files;
mod inspect;
mod list;
mod repair;
mod schedule;
mod search;
mod spec;
mod verify;

use std::io::Write;

use clap::{Parser, Subcommand};

use crate::failure::Failure;

/// A compiler for erasure codes
#[derive(Parser)]
#[command(name = "shardkiln", version, after_help = AFTER_HELP)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

const AFTER_HELP: &str = "\
Examples:
  shardkiln list
  shardkiln drill clay-10-4 big.iso

Exit status:
  0 done, 1 repairable damage found, 2 bad usage or spec, 3 data is gone, 4 I/O failed

SHARDKILN_BACKEND forces a backend: avx512-gfni, avx2-gfni, avx512, avx2, ssse3, neon or portable.";

macro_rules! commands {
    ($($variant:ident($arguments:ty),)*) => {
        #[derive(Subcommand)]
        pub enum Command {
            $($variant($arguments),)*
        }

        impl Command {
            pub fn run(self, out: &mut dyn Write) -> Result<(), Failure> {
                match self {
                    $(Self::$variant(command) => command.run(out),)*
                }
            }
        }
    };
}

commands! {
    Encode(encode::Encode),
    Decode(decode::Decode),
    Verify(verify::Verify),
    Repair(repair::Repair),
    Drill(drill::Drill),
    List(list::List),
    Inspect(inspect::Inspect),
    Check(check::Check),
    Compare(compare::Compare),
    Search(search::Search),
    Schedule(schedule::Schedule),
    Emit(emit::Emit),
    Completions(completions::Completions),
}
