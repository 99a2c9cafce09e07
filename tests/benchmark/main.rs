//! The figures of `docs/performance.md`, beside the peers that are installed.
//!
//! `cargo bench -- [GROUP...]`. `PYTHON` names an interpreter that has the peers' packages, and `OTHER_DEC` another build of
//! `dec`, which stands in for a peer on the largest models.

#[path = "../support/mod.rs"]
mod support;

mod convergence;
mod curves;
mod forced;
mod interpreter;
mod large;
mod odes;
mod peak;
mod steps;

use serde_json::Value;
use std::process::{Command, Stdio};
use std::time::Instant;
use support::{Folder, Outcome, list, number, root, specials};

const GROUPS: [(&str, fn()); 16] = [
    ("peak", peak::peak),
    ("interpreter", interpreter::interpreter),
    ("convergence", convergence::convergence),
    ("curves", curves::curves),
    ("diagram", diagram),
    ("forced", forced::forced),
    ("table", table),
    ("formulations", formulations),
    ("lyapunov", lyapunov),
    ("odes", odes::odes),
    ("steps", steps::steps),
    ("large", large::large),
    ("network", network),
    ("network-peer", network_peer),
    ("portable", portable),
    ("build", build),
];

/// The name, model, degree and arguments of each race in Lyapunov exponents.
const RACES: [(&str, &str, usize, &str); 3] = [
    ("lorenz", "lorenz", 10, "--transient 100 --time 10000"),
    (
        "mackey_glass",
        "mackey_glass",
        20,
        "--set beta=0.2,gamma=0.1,n=10,tau=17 --transient 1000 --time 100000 --count 4",
    ),
    ("renewal", "quadratic_renewal", 10, "--time 1000 --count 10 --sweep gamma=2.75:0.25:3.5,3.6:0.1:4.4,4.5:0.01:4.6"),
];

fn main() {
    let wanted: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    for (name, group) in GROUPS {
        // The peer's build of the network takes very long, so it runs only when it is named.
        if wanted.iter().any(|word| word == name) || (wanted.is_empty() && name != "network-peer") {
            println!("\n## {name}");
            group();
        }
    }
}

struct Cost {
    seconds: f64,
    megabytes: f64,
}

impl std::fmt::Display for Cost {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{:.3} s, {:.0} MB", self.seconds, self.megabytes)
    }
}

/// The wall time of a whole process, and its peak memory where the system tells.
fn once(command: &mut Command) -> Cost {
    let begin = Instant::now();
    let mut child = command.stdout(Stdio::null()).spawn().unwrap();
    let status_file = format!("/proc/{}/status", child.id());
    let watcher = std::thread::spawn(move || {
        let peak = || {
            std::fs::read_to_string(&status_file)
                .ok()?
                .lines()
                .find_map(|line| line.strip_prefix("VmHWM:")?.split_whitespace().next()?.parse::<f64>().ok())
        };
        std::iter::from_fn(peak)
            .inspect(|_| std::thread::sleep(std::time::Duration::from_millis(10)))
            .fold(f64::NAN, f64::max)
    });
    assert!(child.wait().unwrap().success(), "{command:?}");
    Cost { seconds: begin.elapsed().as_secs_f64(), megabytes: watcher.join().unwrap() / 1e3 }
}

/// The best of up to five runs of `./model`, and the result, which is kept as `<name>.json`.
fn measure(model: &Folder, name: &str, arguments: &str) -> (Cost, Value) {
    let run = || once(&mut model.command(&format!("./model {arguments} -o {name}.json")));
    let first = run();
    let best = (0..if first.seconds < 3.0 { 4 } else { 0 })
        .map(|_| run())
        .fold(first, |a, b| if a.seconds < b.seconds { a } else { b });
    (best, serde_json::from_str(&model.read(&format!("{name}.json"))).unwrap())
}

fn peer(script: &str, argument: &str) -> Option<Value> {
    let python = std::env::var("PYTHON").unwrap_or_else(|_| "python3".to_owned());
    let outcome = Outcome::from(
        Command::new(python).arg(root().join("tests/benchmark/peers").join(script)).arg(argument).output().ok()?,
    );
    serde_json::from_str(outcome.out.lines().last()?).ok()
}

/// The time that `OTHER_DEC` takes for a job on a file of the project.
fn other_build(file: &str, flags: &str, arguments: &str) -> Option<f64> {
    let (dec, model) = (std::path::absolute(std::env::var_os("OTHER_DEC")?).unwrap(), Folder::new());
    let mut build = Command::new(dec);
    build.arg("build").arg(root().join(file)).args(flags.split_whitespace()).arg("-o").arg(model.path("model"));
    Outcome::from(build.output().unwrap()).succeeded();
    Some(measure(&model, "result", arguments).0.seconds)
}

fn beside(ours: f64, theirs: Option<f64>) -> String {
    theirs.map_or("the peer is missing or failed".to_owned(), |theirs| {
        format!("peer {theirs:.3} s, {:.1} times", theirs / ours)
    })
}

fn places(result: &Value, parameter: &str) -> String {
    specials(result)
        .map(|point| format!("{} {:.8} ", point["label"].as_str().unwrap(), number(&point["parameters"][parameter])))
        .collect()
}

const TABLE: [(&str, &str); 3] = [
    ("equilibrium", "equilibria --vary tau=0.5:6"),
    ("cycles", "cycles --from equilibrium.json:H1 --vary tau=0.5:6"),
    ("doubled_cycles", "cycles --from cycles.json:PD1 --vary tau=0.5:6"),
];

/// The pseudospectral rows of the paper's Table 1. Then the equation itself, for whose accuracy AUTO needs degree 20.
fn table() {
    for named in [Some(5), Some(10), Some(20), Some(40), None] {
        let degree = named.map_or("none".to_owned(), |degree| degree.to_string());
        let (model, auto) = (
            Folder::built("examples/mackey_glass.de", &named.map_or(String::new(), |_| format!("--degree {degree}"))),
            peer("auto_mackey_glass.py", &named.unwrap_or(20).to_string()),
        );
        for (name, arguments) in TABLE {
            let (cost, result) = measure(&model, name, arguments);
            let (points, theirs) =
                (list(&result["branches"][0]["points"]).len(), auto.as_ref().map(|auto| &auto[name]));
            let their_points = theirs.map_or(String::new(), |theirs| format!(" with {} points", theirs["points"]));
            println!(
                "M = {degree} {name}: {}in {points} points, {cost}; {}{their_points}",
                places(&result, "tau"),
                beside(cost.seconds, theirs.map(|theirs| number(&theirs["seconds"])))
            );
        }
    }
}

/// One branch of cycles by each way to the equation itself. The flag for phase responses asks for the growing degree;
/// these branches have no special point, so none is computed.
fn formulations() {
    for (example, range, hopf) in [
        ("mackey_glass", "tau=0.5:3.5", "H1"),
        ("mackey_glass", "tau=0.5:20", "H4"),
        ("mackey_glass", "tau=0.5:40", "H10"),
        ("state_dependent", "kappa1=0.5:5", "H1"),
        ("gamma_delay", "r=0.5:5", "H1"),
    ] {
        let model = Folder::built(&format!("examples/{example}.de"), "");
        model.save("steady", &format!("equilibria --vary {range}"));
        let [(direct, _), (growing, result)] = ["", "--phase-response"]
            .map(|flag| measure(&model, "result", &format!("cycles --from steady.json:{hopf} --vary {range} {flag}")));
        println!("{example} from {hopf}: direct {direct}; up to degree {}, {growing}", result["degree"]);
    }
}

fn diagram() {
    let model = Folder::built("examples/mackey_glass.de", "");
    for job in ["diagram --vary tau=0.1:6", "equilibria --vary tau=0.1:100", "equilibria --vary tau=0.1:1000"] {
        println!("Mackey-Glass, {job}: {}", measure(&model, "result", job).0);
    }
}

fn race(model: &Folder, arguments: &str) -> (Cost, Value) {
    measure(model, "result", &format!("lyapunov {arguments} --tolerance 1e-6 --threads 1"))
}

fn lyapunov() {
    for (name, file, degree, arguments) in RACES {
        let (cost, result) =
            race(&Folder::built(&format!("examples/{file}.de"), &format!("--degree {degree}")), arguments);
        let theirs = peer("jitc_lyapunov.py", name).map(|peer| number(&peer["seconds"]));
        println!("{name}: {cost}; {}; work {}", beside(cost.seconds, theirs), result["work"]);
    }
    let model = Folder::built("examples/quadratic_renewal.de", "--degree 10");
    let [one, two] = [1, 2].map(|threads| {
        measure(&model, "result", &format!("lyapunov {} --restart --threads {threads}", RACES[2].3)).0.seconds
    });
    println!("restarted sweep: {one:.3} s on one thread, {two:.3} s on two, {:.2} times", one / two);
}

fn network() {
    let model = Folder::built("examples/network.de", "");
    println!("build: {:.2} s", rebuild(&std::fs::read_to_string(root().join("examples/network.de")).unwrap(), ""));
    println!("simulation: {}", measure(&model, "result", "simulate --until 1000 --tolerance 1e-6").0);
    let (cost, result) = race(&model, "--time 1000 --count 3");
    println!("exponents {}: {cost}", result["exponents"]);
}

fn network_peer() {
    ["simulate", "lyapunov"]
        .iter()
        .for_each(|job| println!("JiTCDDE, {job}: {}", peer("jitc_network.py", job).unwrap_or_default()));
}

fn portable() {
    let compare = |name: &str, file: &str, degree: usize, seconds: &dyn Fn(&Folder) -> f64| {
        let [native, portable] = ["", "--portable"]
            .map(|flag| seconds(&Folder::built(&format!("examples/{file}.de"), &format!("--degree {degree} {flag}"))));
        println!("{name}: native {native:.3} s, portable {portable:.3} s, {:.2} times", portable / native);
    };
    for degree in [10, 40] {
        compare(&format!("table, M = {degree}"), "mackey_glass", degree, &|model| {
            TABLE.iter().map(|(name, arguments)| measure(model, name, arguments).0.seconds).sum()
        });
    }
    RACES.iter().for_each(|(name, file, degree, arguments)| {
        compare(name, file, *degree, &|model| race(model, arguments).0.seconds)
    });
    compare("diffusion", "diffusion", 10, &|model| measure(model, "result", "equilibria --vary r=0.5:3").0.seconds);
}

/// The time to build a model that the cache has not seen.
fn rebuild(source: &str, flags: &str) -> f64 {
    // A list of coordinates would forbid the added equation.
    let source = source.lines().filter(|line| !line.starts_with("coordinates:")).collect::<Vec<_>>().join("\n");
    let folder = Folder::new();
    folder.write(
        "model.de",
        format!(
            "{source}\nparameters: edited = 1\nedited_y' = {:?}*edited\n",
            std::time::UNIX_EPOCH.elapsed().unwrap().as_secs_f64()
        ),
    );
    once(&mut folder.command(&format!("dec build model.de {flags}"))).seconds
}

fn build() {
    let example = |name: &str| std::fs::read_to_string(root().join(format!("examples/{name}.de"))).unwrap();
    let cold = Folder::built("examples/mackey_glass.de", "");
    println!("Mackey-Glass after an edit: {:.2} s", rebuild(&example("mackey_glass"), ""));
    [10, 10_000].iter().for_each(|size| {
        println!("diffusion, N = {size}: {:.2} s", rebuild(&example("diffusion"), &format!("--const N={size}")))
    });
    let equation = |k: usize| {
        format!("x{k}' = -x{k} + a*tanh(x{}[t-1])*x{} + {k}*a/(1 + x{k}^2)\n", (k + 1) % 5000, (k + 7) % 5000)
    };
    println!(
        "5000 separate equations: {:.1} s",
        rebuild(&format!("parameters: a = 1\n{}", (0..5000).map(equation).collect::<String>()), "")
    );
    cold.write("cold.de", example("mackey_glass"));
    println!(
        "with an empty cache: {:.0} s",
        once(cold.command("dec build cold.de").env("DEC_CACHE", cold.path("cache"))).seconds
    );
}
