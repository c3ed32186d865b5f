//! A scratch folder to run the command in.

#![allow(dead_code, reason = "each test program uses a part of it")]

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};

use serde_json::Value;
use shardkiln_store::__private::Header;
use tempfile::TempDir;

pub struct Sandbox {
    folder: TempDir,
    /// The whole of the command's environment, so that it never sees real credentials.
    pub environment: BTreeMap<&'static str, String>,
}

/// Seeded by its length.
pub fn noise(len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    fastrand::Rng::with_seed(len as u64).fill(&mut bytes);
    bytes
}

/// The path of a shard of the file `f` in the folder `s`.
pub fn shard(index: usize) -> String {
    format!("s/f.{index:03}.shard")
}

impl Sandbox {
    pub fn new() -> Self {
        Self { folder: TempDir::new().unwrap(), environment: BTreeMap::new() }
    }

    /// With a file `f` of noise.
    pub fn with_file(len: usize) -> Self {
        let sandbox = Self::new();
        sandbox.write("f", &noise(len));
        sandbox
    }

    /// With a file `f` of noise, encoded into `s` with a spec and any flags.
    pub fn encoded(how: &str, len: usize) -> Self {
        let sandbox = Self::with_file(len);
        sandbox.run(&format!("encode {how} f -o s")).exits(0);
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn program(&self, path: &str) -> Command {
        let mut command = Command::new(path);
        command.current_dir(self.folder.path()).env_clear().envs(&self.environment);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// The command, with arguments that are separated by spaces.
    pub fn command(&self, line: &str) -> Command {
        let mut command = self.program(env!("CARGO_BIN_EXE_shardkiln"));
        command.args(line.split_whitespace());
        command
    }

    pub fn run(&self, line: &str) -> Ran {
        Ran(self.command(line).output().unwrap())
    }

    /// Runs a script, in which `$KILN` is the command.
    pub fn shell(&self, script: &str) -> Ran {
        let mut shell = self.program("/bin/sh");
        shell.args(["-c", script]).env("KILN", env!("CARGO_BIN_EXE_shardkiln"));
        Ran(shell.env("PATH", "/usr/bin:/bin").env("TERM", "xterm").output().unwrap())
    }

    pub fn pipe(&self, input: &[u8], line: &str) -> Ran {
        let mut child = self.command(line).spawn().unwrap();
        child.stdin.take().unwrap().write_all(input).unwrap();
        Ran(child.wait_with_output().unwrap())
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    pub fn write(&self, name: &str, bytes: &[u8]) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    pub fn edit(&self, name: &str, change: impl FnOnce(&mut Vec<u8>)) {
        let mut bytes = self.read(name);
        change(&mut bytes);
        self.write(name, &bytes);
    }

    /// Flips a bit so many bytes after a shard's header, if it has one.
    pub fn flip(&self, name: &str, offset: usize) {
        self.edit(name, |bytes| {
            let at = Header::announced_len(bytes).unwrap_or(0) + offset;
            bytes[at] ^= 4;
        });
    }

    pub fn remove(&self, name: &str) {
        let path = self.path(name);
        if path.is_dir() { fs::remove_dir_all(path) } else { fs::remove_file(path) }.unwrap();
    }

    pub fn rename(&self, from: &str, to: &str) {
        fs::rename(self.path(from), self.path(to)).unwrap();
    }

    /// The hash of each file in a folder, hidden ones included.
    pub fn contents(&self, folder: &str) -> BTreeMap<OsString, blake3::Hash> {
        let paths = fs::read_dir(self.path(folder)).unwrap().map(|entry| entry.unwrap().path());
        let hashed = |path: PathBuf| {
            (path.file_name().unwrap().into(), blake3::hash(&fs::read(&path).unwrap()))
        };
        paths.filter(|path| path.is_file()).map(hashed).collect()
    }

    /// Checks that decoding with these arguments gives `f`.
    #[track_caller]
    pub fn restores(&self, arguments: &str) -> Ran {
        let ran = self.run(&format!("decode {arguments} -o out")).exits(0);
        assert!(self.read("out") == self.read("f"), "decode {arguments} gave wrong bytes");
        self.remove("out");
        ran
    }
}

pub struct Ran(pub Output);

impl Ran {
    /// Both of its outputs.
    pub fn text(&self) -> String {
        String::from_utf8_lossy(&[&self.0.stdout[..], &self.0.stderr].concat()).into()
    }

    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.0.status.code(), Some(status), "{}", self.text());
        self
    }

    #[track_caller]
    pub fn says(self, words: &str) -> Self {
        assert!(self.text().contains(words), "no {words:?} in:\n{}", self.text());
        self
    }

    pub fn json(&self) -> Value {
        serde_json::from_slice(&self.0.stdout).unwrap()
    }

    pub fn number(&self, key: &str) -> u64 {
        self.json()[key].as_u64().unwrap()
    }
}
