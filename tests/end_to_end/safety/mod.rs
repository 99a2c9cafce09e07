//! No wrong program, no lost run and no overwritten file. The tests use Linux's tools.

mod cache;
mod files;
mod memory;
mod outputs;
mod slurm;
mod sweeps;

use crate::checks::*;
use std::os::unix::fs::PermissionsExt;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

fn script(folder: &Folder, name: &str, body: &str) {
    // A file that this process has had open for writing may be busy, while another test starts a program.
    folder.write("script.txt", format!("#!/bin/sh\n{body}\n"));
    std::fs::set_permissions(folder.path("script.txt"), std::fs::Permissions::from_mode(0o755)).unwrap();
    folder.run(&format!("install -D script.txt {name}")).succeeded();
}

fn start(command: &mut Command) -> Child {
    command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap()
}

fn finish(child: Child) -> Outcome {
    child.wait_with_output().unwrap().into()
}

fn signal(folder: &Folder, name: &str, child: &Child) {
    folder.run(&format!("sh -c 'kill -{name} {}'", child.id())).succeeded();
}

#[track_caller]
fn wait_for(condition: impl Fn() -> bool) {
    let has_come = (0..60_000).any(|_| {
        std::thread::sleep(Duration::from_millis(5));
        condition()
    });
    assert!(has_come, "waited in vain");
}
