//! Signals, and sweeps that resume.

use super::{finish, signal, start, wait_for};
use crate::checks::*;
use std::time::Duration;

const SWEEP: &str = "lyapunov --time 3000 --sweep r=28:0.1:40";

fn saved(model: &Folder, name: &str) -> Value {
    serde_json::from_str(&model.read(name)).unwrap()
}

#[test]
fn a_signal_saves_what_is_finished_unless_it_is_ignored() {
    let model = Folder::built("examples/lorenz.de", "");
    let whole = model.save("whole", SWEEP);
    let stopped = |prefix: &str, name: &str| {
        let child = start(&mut model.command(&format!("{prefix} ./model {SWEEP} -o out.json")));
        wait_for(|| model.path("out.json.partial").exists());
        // A signal often comes twice.
        [name; 2].iter().for_each(|name| signal(&model, name, &child));
        finish(child)
    };
    for (name, status) in [("TERM", 143), ("HUP", 129)] {
        stopped("", name).failed(status, &[&format!("SIG{name}"), "resumes"]);
        let part = saved(&model, "out.json");
        assert!(list(&whole["sweep"]).starts_with(list(&part["sweep"])) && !list(&part["sweep"]).is_empty());
        std::fs::remove_file(model.path("out.json.partial")).unwrap();
    }
    stopped("nohup", "HUP").succeeded();
    assert_eq!(saved(&model, "out.json"), whole);
}

/// The bursts of Hindmarsh and Rose's neuron gain one spike after another, which takes their branch long.
#[test]
fn a_signal_stops_a_diagram_within_its_branch_and_saves_it() {
    let model = Folder::with_model(
        "parameters: I = 1\nhistory: x = -1.5, y = -10, z = 2
        x' = y - x^3 + 3*x^2 - z + I\ny' = 1 - 5*x^2 - y\nz' = 0.006*(4*(x + 1.6) - z)",
    );
    let child = start(&mut model.command("./model diagram --vary I=0:6 --threads 1 -o out.json"));
    // The fourteenth field is the processor time, in hundredths of a second.
    let status = || std::fs::read_to_string(format!("/proc/{}/stat", child.id())).unwrap();
    wait_for(|| status().split(' ').nth(13).unwrap().parse::<u64>().unwrap() > 30);
    signal(&model, "TERM", &child);
    finish(child).failed(143, &["SIGTERM", "the branch was interrupted"]);
    let part = saved(&model, "out.json");
    assert_eq!(part["branches"][0]["ends"][1], "left the range at I = 6");
    assert!(list(&part["branches"]).len() > 1);
}

#[test]
fn a_sweep_resumes_only_from_its_own_runs() {
    let model = Folder::built("examples/mackey_glass.de", "");
    let command =
        |flags: &str| {
            start(&mut model.command(&format!(
                "./model lyapunov --time 3000 --degree 10 --sweep tau=2:0.002:4 {flags} -o out.json"
            )))
        };
    let length = || std::fs::metadata(model.path("out.json.partial")).map_or(0, |file| file.len());
    for (flags, resumes) in [("", false), ("--grid zeros", false), ("--set n=7", false), ("--threads 1", true)] {
        let (before, child) = (length(), command(flags));
        wait_for(|| length() > before);
        signal(&model, "TERM", &child);
        assert_eq!(finish(child).err.contains("resuming"), resumes, "{flags}");
    }
}

/// Half of the kills are followed by the loss of the journal's end, as when a node goes down.
#[test]
fn a_sweep_that_is_killed_at_a_hundred_moments_resumes_to_the_same_result() {
    let model = Folder::built("examples/mackey_glass.de", "");
    let sweep = "simulate --until 2000 --transient 1990 --sweep n=9:10 --sweep tau=1.5:0.005:2.5";
    let (whole, mut random, mut resumed) = (model.save("whole", sweep), fastrand::Rng::with_seed(19), 0);
    let journal = model.path("out.json.partial");
    for _ in 0..100 {
        let mut child = start(&mut model.command(&format!("./model {sweep} -o out.json")));
        std::thread::sleep(Duration::from_micros(random.u64(..300_000)));
        child.kill().unwrap();
        resumed += usize::from(finish(child).err.contains("resuming"));
        if let (true, Ok(bytes)) = (random.bool(), std::fs::read(&journal)) {
            std::fs::write(&journal, &bytes[..bytes.len().saturating_sub(random.usize(..2000))]).unwrap();
        }
        if model.path("out.json").exists() {
            assert!(saved(&model, "out.json") == whole);
            std::fs::remove_file(model.path("out.json")).unwrap();
        }
    }
    assert!(model.save("out", sweep) == whole && resumed > 10, "{resumed} runs resumed");
}
