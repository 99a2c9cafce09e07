//! What the compiler writes, read as text.

use crate::checks::*;

/// A crate's kernel, from a model file that is named by its path or lies in the folder.
fn kernel_of(folder: &Folder, model: &std::path::Path) -> String {
    Outcome::from(folder.command("dec emit -o crate").arg(model).output().unwrap()).succeeded();
    folder.read("crate/src/kernel.rs")
}

fn example(name: &str) -> String {
    kernel_of(&Folder::new(), &root().join(format!("examples/{name}.de")))
}

#[test]
fn the_diffusion_kernel_names_each_neighbour() {
    insta::assert_snapshot!(example("diffusion"));
}

#[test]
fn values_are_named_for_what_they_are() {
    let cases = [
        ("mackey_glass", "let x_lag_tau = past.delayed(0, tau);"),
        ("mackey_glass", "let dx_by_x_lag_tau = "),
        ("network", "let weight_i_j = past.cached("),
        ("network", "sum_over_j += "),
        ("daphnia", "let b_lag_a = past.delayed(0, a);"),
        ("two_node", "let x2_lag_tau1 = past.delayed(1, tau1);"),
        ("gamma_delay", "let kernel_s = past.cached("),
    ];
    cases.iter().for_each(|(name, line)| mentions(&example(name), line));
}

/// Each of `equations`, `derivatives` and `observe` has one loop for the search, and one for the derivatives.
#[test]
fn the_newton_steps_of_a_threshold_are_loops() {
    let kernel = example("maturation");
    let counts = [".trial(&mut", "for _ in 0..", "in inputs.quadrature"].map(|text| kernel.matches(text).count());
    assert_eq!(counts, [3, 3, 3 * 2]);
    assert!(kernel.lines().count() < 300, "{kernel}");
}

#[test]
fn a_name_that_the_compiler_makes_up_never_hides_the_users() {
    let model = Folder::with_model(
        "parameters: x_lag_1 = 2, u_i = 3, sum_over_j = 5, d_x = 7, x_rhs = 11, j = 13, __local0 = 17\n\
         coordinates: x, u(1:2)\nhistory: x = 1 + t/2, u(i) = i\n\
         x' = sum(@(j) u(j), 1, 2)*sum_over_j + x[t-1]*x_lag_1 + d_x*x + x_rhs + j + __local0\n\
         for i = 1:2\n u(i)' = u(i)*u_i + sum(@(i) u(i), 1, 2)*i\nend",
    );
    let point = model.result("eval");
    near(&point["rhs"]["x"], 15.0 + 1.0 + 7.0 + 11.0 + 13.0 + 17.0, 1e-13);
    near(&point["rhs"]["u(2)"], 6.0 + 6.0, 0.0);
    near(&point["jacobian"]["x"]["x"], 7.0, 0.0);
    near(&point["jacobian"]["u(2)"]["u(2)"], 5.0, 0.0);
}

/// ∫₀^τ (1 + a·s) ds = 4 gives τ = 2 at a = 1, and ∫₀^τ i·y ds = 1 gives τ = 1/(i·y).
#[test]
fn thresholds_in_parameters_alone_in_a_default_and_in_a_loop() {
    let model = Folder::with_model(
        "parameters: a = 1, b = DE_threshold(@(s) 1 + s, 4)\nmax_delay: 3\nhistory: x = t, y = 2\n\
         x' = x[t - DE_threshold(@(s) 1 + a*s, 4)] + b\ny' = 0\n\
         for i = 1:2\n u(i)' = DE_threshold(@(s) i*y, 1)\nend",
    );
    let point = model.result("eval");
    near(&point["parameters"]["b"], 2.0, 1e-14);
    near(&point["rhs"]["x"], 0.0, 1e-13);
    near(&point["rhs"]["u(2)"], 0.25, 1e-15);
    near(&point["jacobian"]["u(2)"]["y"], -0.125, 1e-14);
}

#[test]
fn each_intermediate_form_can_be_printed() {
    let folder = Folder::new();
    folder.write(
        "model.de",
        "constants: N = 2\nparameters: a = 1/2, tau\nhistory: x = 1\noutput: total\nhill = @(v) v/(1 + v^N)\n\
         total = sum(@(j) u(j), 1, N)\nx' = hill(x[t-tau]) - total/a\n\
         for i = 1:N\n u(i)' = DE_int(@(s) x[t-s], 0, i)\nend",
    );
    let form =
        |form| format!("=== {form}\n{}", folder.run(&format!("dec check model.de --dump {form}")).succeeded().out);
    insta::assert_snapshot!(["syntax", "symbols", "lowered", "derivatives"].map(form).concat());
    assert_eq!(form("rust"), format!("=== rust\n{}", kernel_of(&folder, "model.de".as_ref())));
    folder.run("dec check model.de --dump tokens").failed(2, &["syntax, symbols, lowered, derivatives, rust"]);
}

#[test]
fn a_model_with_errors_has_only_its_first_two_forms() {
    let folder = Folder::new();
    folder.write("bad.de", "x' = -rate*x");
    for (form, text) in [
        ("syntax", "x' =\n  Multiply\n    Negate\n      rate\n    x\n"),
        ("symbols", "time t\ndifferential coordinate x\n  definition of x: -rate*x\n"),
        ("lowered", ""),
    ] {
        let outcome = folder.run(&format!("dec check bad.de --dump {form}"));
        assert_eq!(outcome.out, text);
        outcome.failed(2, &["unknown name `rate`"]);
    }
}

/// The runtime takes no derivative of the equations in such a parameter.
#[test]
fn a_parameter_counts_as_a_delay_only_if_it_is_nothing_else() {
    let folder = Folder::new();
    for (equations, expected) in [
        ("x' = -a*x[t-b]", vec![1]),
        ("x' = x[t-a] - x[t-b]^2", vec![0, 1]),
        ("x' = a*exp(-b)*x[t-b]", vec![]),
        ("x' = x[t-a] - x[t-a-b]", vec![]),
        ("y = b*x\nx' = y - a*x[t-b]", vec![]),
        ("x' = a*x[t-b]\ny' = b", vec![]),
    ] {
        folder.write("model.de", format!("parameters: a = 1, b = 2\n{equations}"));
        folder.run("dec emit model.de -o crate").succeeded();
        let description: Value = serde_json::from_str(&folder.read("crate/src/description.json")).unwrap();
        assert_eq!(description["delay_parameters"], Value::from(expected), "{equations}");
    }
}
