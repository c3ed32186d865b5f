//! The `shardkiln` command.

use std::io::{self, Write};
use std::process::ExitCode;

use clap::Parser;
use shardkiln::commands::Arguments;
use shardkiln::failure::{Failure, Status};

fn main() -> ExitCode {
    let mut out = io::stdout();
    let result = Arguments::parse().command.run(&mut out).and_then(|()| Ok(out.flush()?));
    let Err(Failure { status, message }) = result else { return ExitCode::SUCCESS };
    if status != Status::Done {
        // If standard error is closed too, the exit status must do.
        let _ = writeln!(io::stderr(), "error: {message}");
    }
    ExitCode::from(status as u8)
}
