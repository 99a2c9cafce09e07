//! Seeded random formulas, whose exact derivatives must match differences of their values.

use crate::checks::*;

/// Each is smooth for any value of `#`, or has kinks that a random point does not hit.
const FORMS: [&str; 36] = [
    "# + #",
    "# - #",
    "#*#",
    "#/(2 + #^2)",
    "-(#)",
    "1 - #",
    "(1.5 + sin(#))^(#)",
    "2^(#)",
    "(2 + cos(#))^p",
    "(#)^3",
    "sqrt(1 + (#)^2)",
    "cbrt(3 + sin(#))",
    "exp(tanh(#))",
    "expm1(sin(#))",
    "log(2 + sin(#))",
    "log1p((#)^2)",
    "tan(sin(#))",
    "asin(sin(#)/2)",
    "acos(cos(#)/2)",
    "atan(#)",
    "sinh(sin(#))*cosh(cos(#))",
    "asinh(#)",
    "acosh(2 + (#)^2)",
    "atanh(sin(#)/2)",
    "erf(#) - erfc(#)",
    "gamma(2 + sin(#))",
    "gammaln(2 + sin(#))",
    "atan2(#, 2 + sin(#))",
    "abs(# + 0.1)",
    "max(#, # + 0.1)",
    "ifelse(x < 100, #, log(-x))",
    "mod(#, 7.3) + floor(x)",
    "hypot(1, #)*sech(#)",
    "log10(2 + sin(#))",
    "DE_int(@(s) exp(-p*s)*sin(# + y[t-s]), 0.1, p)",
    "sum(@(j) cos(j*(#)), 1, 3)",
];
const LEAVES: [&str; 8] = ["x", "y", "x[t-p]", "x[t-0.3]", "shared", "p", "0.7", "DE_int(@(a) y[t-a], 1, 2)"];

fn formula(state: &mut u64, depth: usize, form: Option<&str>) -> String {
    let mut pick = |count: usize| {
        *state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (*state >> 33) as usize % count
    };
    if depth == 0 {
        return LEAVES[pick(LEAVES.len())].to_owned();
    }
    let mut parts = form.unwrap_or_else(|| FORMS[pick(FORMS.len())]).split('#');
    let first = parts.next().unwrap().to_owned();
    parts.fold(first, |text, part| format!("{text}({}){part}", formula(state, depth - 1, None)))
}

fn random_model() -> String {
    let mut state = 2026;
    let equations: String = FORMS
        .iter()
        .enumerate()
        .map(|(index, form)| format!("f{index}' = {} - f{index}\n", formula(&mut state, 2, Some(form))))
        .collect();
    format!(
        "parameters: p = 1.3\ndegree: 3\nhistory: x = 0.4 + 0.1*t, y = 0.6 + 0.2*sin(t)\nshared = x*x[t-1]\nx' = p/3 - x\ny[t] = 0.3 + sin(DE_int(@(a) y[t-a], 0, p))/5\n{equations}"
    )
}

#[test]
fn the_jacobian_matches_central_differences() {
    let model = Folder::with_model(&random_model());
    model.run("./model eval -o point.csv").succeeded();
    let table = model.read("point.csv");
    let state: Vec<(&str, f64)> = table
        .lines()
        .skip(1)
        .map(|line| line.split(',').collect::<Vec<_>>())
        .map(|cells| (cells[0], cells[1].parse().unwrap()))
        .collect();
    let exact = model.result("eval");
    for (column, _) in state.iter().filter(|(name, _)| !name.starts_with('f')) {
        let [above, below] = [1e-6, -1e-6].map(|step| {
            let values: Vec<String> = state
                .iter()
                .map(|(name, value)| (value + if name == column { step } else { 0.0 }).to_string())
                .collect();
            model.result(&format!("eval --state {}", values.join(",")))
        });
        for (row, _) in &state {
            let difference = (number(&above["rhs"][row]) - number(&below["rhs"][row])) / 2e-6;
            near(
                &exact["jacobian"][row][column].as_f64().unwrap_or(0.0).into(),
                difference,
                1e-6 * (1.0 + difference.abs()),
            );
        }
    }
}

/// The tangent of a branch comes from Taylor arithmetic, through the moving delays and limits too.
#[test]
fn the_parameter_derivative_matches_central_differences() {
    let result =
        Folder::with_model(&random_model()).result("equilibria --vary p=1.29:1.31 --mark p=1.29999,p=1.3,p=1.30001");
    let [below, middle, above] = ["UZ1", "UZ2", "UZ3"].map(|label| &point(&result, label)["solution"]);
    let tangent = numbers(&middle["tangent"]);
    for ((low, high), slope) in numbers(&below["coordinates"]).iter().zip(numbers(&above["coordinates"])).zip(&tangent)
    {
        near(
            &(slope / tangent[tangent.len() - 1]).into(),
            (high - low) / 2e-5,
            1e-6 * (1.0 + (high - low).abs() / 2e-5),
        );
    }
}

#[test]
fn generated_and_run_time_tables_give_the_same_system() {
    let [fixed, general] = ["--degree 7", ""].map(|flags| Folder::built("examples/daphnia.de", flags));
    let [fixed, general] = [fixed, general].map(|model| {
        let flags = "--degree 7 --set beta=4 --state 0.9,-0.1,-0.2,-0.4,-0.5,-0.7,-0.8,-0.9";
        (
            model.result(&format!("eval {flags}")),
            model.result(&format!("lyapunov {flags} --time 200 --count 7 --tolerance 1e-10")),
        )
    });
    fixed.0["rhs"]
        .as_object()
        .unwrap()
        .iter()
        .for_each(|(name, value)| near(&general.0["rhs"][name], number(value), 1e-13));
    list(&fixed.1["exponents"])
        .iter()
        .zip(numbers(&general.1["exponents"]))
        .for_each(|(fixed, general)| near(fixed, general, 1e-5));
}

#[test]
fn the_generated_code_passes_clippy() {
    let folder = Folder::new();
    folder.write("random.de", random_model());
    folder.run("dec emit random.de -o crate").succeeded();
    let clippy = || {
        let mut command =
            folder.command("cargo clippy --locked --all-targets --manifest-path crate/Cargo.toml -- -D warnings");
        Outcome::from(command.env("CARGO_TARGET_DIR", crate::support::cache().join("clippy")).output().unwrap())
            .succeeded()
    };
    clippy();
    for example in ["daphnia", "ring", "diffusion", "robertson", "maturation", "gamma_delay"] {
        Outcome::from(
            folder.command("dec emit -o crate").arg(root().join(format!("examples/{example}.de"))).output().unwrap(),
        )
        .succeeded();
        clippy();
    }
}
