use crate::checks::*;

#[test]
fn matlabs_precedence_and_rusts_keywords() {
    let model = Folder::with_model(
        "parameters: λ = 3, gamma = 2, mod = 5, in = .5e1, past = 1, None = 2, T = 3, _ = 4, for = 5\nhistory: type = 2, self = 1, fn = 0\n\
         fn' = mod.*in ...\n - gamma; % 23\ntype' = -type^2 + 2^-1\nself' = 2^λ^2 + (type > 1)\nout' = past + None*T + _*for",
    );
    let rhs = &model.result("eval")["rhs"];
    [("type", -3.5), ("self", 65.0), ("fn", 23.0), ("out", 27.0)]
        .iter()
        .for_each(|(name, value)| near(&rhs[name], *value, 0.0));
}

#[test]
fn nested_integrals_functions_and_delayed_variables_in_any_order() {
    let model = Folder::with_model(
        "time: s\nparameters: a = 2, k = 1.5\nhistory: x = s^2\nquadrature: 14\n\
         double' = DE_int(@(u) DE_int(@(v) x[s-u-v], 0, u), 0, a)\nweighted' = DE_int(kernel, -1, 0)\nshifted' = y[s-1] + x[earlier]\n\
         dx/ds = 0\nkernel = @(u) exp(k*u)*x[s+u]/DE_int(@(w) w*k, 0, 1)\ny = 3*x[s-0.5] + s\nearlier = s - a",
    );
    let rhs = &model.result("eval")["rhs"];
    near(&rhs["double"], 7.0 / 12.0 * 16.0, 1e-12);
    near(&rhs["weighted"], (2.0 - (-1.5f64).exp() * (2.25 + 3.0 + 2.0)) / 3.375 / 0.75, 1e-12);
    near(&rhs["shifted"], 3.0 * 2.25 - 1.0 + 4.0, 1e-12);
}

#[test]
fn families_in_two_dimensions_with_wrapped_indices_recurrences_and_data() {
    let folder = Folder::new();
    folder.write("lags.csv", "from;to\n0,5;0\n0;2\n");
    folder.write("order.txt", "3\n1\n2\n");
    folder.write(
        "model.de",
        "constants: N = 2, M = N + 1\ndata: d = \"lags.csv\", order = \"order.txt\"\ncoordinates: u(1:2,1:M), z(0:1), total\n\
         history: u(i,j) = 10*i + j, z = t, z(1) = 2*t\nrunning(1) = u(1,1)\nfor j = 2:M\n running(j) = running(j-1) + u(1,j)\nend\n\
         for i = 1:2\n for j = M:-1:1\n  right = u(i, mod(j, M) + 1)\n  u(i,j)' = right - u(i, order(j)) + running(j)*(i < 2)\n end\n\
         z(i-1)' = sum(@(j) d(j,i)*z(j-1)[t - d(j,i)], 1, 2)\nend\ntotal' = sum(@(i) sum(@(j) u(i,j), i + 1, M), 1, 2)",
    );
    folder.run("dec build model.de -o model").succeeded();
    let point = folder.result("eval");
    [("u(1,3)", 11.0 - 12.0 + 36.0), ("u(2,1)", -1.0), ("z(0)", -0.25), ("z(1)", -8.0), ("total", 48.0)]
        .iter()
        .for_each(|(name, value)| near(&point["rhs"][name], *value, 1e-12));
    assert_eq!([&point["jacobian"]["u(1,3)"]["u(1,1)"], &point["dimension"]], [&Value::from(2.0), &Value::from(29)]);
    // A zero in the data leaves no entry in the Jacobian.
    assert!(point["jacobian"]["z(0)"].get("z(1)_aux10").is_none());
    near(&folder.result("eval --history 'u=1,u(2,2)=5'")["rhs"]["u(2,1)"], 4.0, 0.0);
}

#[test]
fn a_long_machine_written_model_is_split_and_stays_right() {
    let line =
        |k: usize| format!("flux{k} = a*x{k}^2\nx{k}' = flux{} - flux{k}\nhistory: x{k} = {k}\n", (k + 299) % 300);
    let point =
        Folder::with_model(&format!("parameters: a = 2\n{}", (0..300).map(line).collect::<String>())).result("eval");
    near(&point["rhs"]["x0"], 2.0 * 299.0 * 299.0, 0.0);
    near(&point["jacobian"]["x200"]["x199"], 4.0 * 199.0, 0.0);
}

#[test]
fn constants_and_defaults_use_what_an_equation_can() {
    let folder = Folder::new();
    folder.write("weights.csv", "1,0,2\n0,3,0\n4,0,5\n");
    folder.write(
        "model.de",
        "constants: N = sum(@(j) j, 1, 2)\ndata: W = \"weights.csv\"\ncoordinates: u(1:N)\n\
         parameters: early = 2*late, largest = max(late, 1), chosen = ifelse(late > 2, square(late), 0), late = 3\n\
         parameters: trace = sum(@(j) W(j,j), 1, N), area = DE_int(@(s) sin(s), 0, pi), last = running(N)\n\
         parameters: moment = DE_int(@(s) s*exp(-late*s), 0, inf)\n\
         square = @(v) v^2\nscale = late + 1\nrunning(1) = scale\nfor j = 2:N\n running(j) = running(j-1) + W(j,N)\nend\n\
         for i = 1:N\n u(i)' = running(i) + early + largest + chosen + trace + area + last + moment\nend",
    );
    folder.run("dec build model.de --degree 2 -o model").succeeded();
    let moved = &folder.result("eval --set late=2")["parameters"];
    for (name, value) in [("early", 4.0), ("largest", 2.0), ("chosen", 0.0), ("last", 8.0), ("moment", 0.25)] {
        near(&moved[name], value, 1e-14);
    }
    let point = folder.result("eval");
    for (name, value) in [("early", 6.0), ("largest", 3.0), ("chosen", 9.0), ("trace", 9.0), ("last", 9.0)] {
        near(&point["parameters"][name], value, 0.0);
    }
    near(&point["parameters"]["area"], 2.0, 1e-14);
    near(&point["parameters"]["moment"], 1.0 / 9.0, 1e-14);
    near(&point["rhs"]["u(3)"], 47.0 + 1.0 / 9.0, 1e-13);
}

#[test]
fn a_default_that_cannot_be_computed_says_why() {
    let cases = [
        ("parameters: a = b, b", "the default of `a` needs that of `b`, which has none"),
        ("parameters: a = b, b = a + 1", "the default of `b` needs that of `a`, which depends on itself"),
        ("parameters: a = w(1)\nw(1) = a", "the default of `a` needs that of `a`, which depends on itself"),
        ("parameters: a = 2*x", "cannot read a coordinate or the time"),
        ("parameters: a = sin(t)", "cannot read a coordinate or the time"),
        ("parameters: a = w(2)\nw(1) = 1", "reads an entry or a member that does not exist"),
        ("parameters: a = sum(@(j) 1/(j - 2), 1, 3)", "the default of `a` is inf"),
        ("parameters: a = sum(@(j) j, 1, 2e7)", "steps to compute"),
        ("parameters: b = 1\nconstants: a = b", "the constant `a` must be known at compile time"),
    ];
    let folder = Folder::new();
    for (lines, reason) in cases {
        folder.write("model.de", format!("{lines}\nx' = -a*x"));
        folder.run("dec check model.de").failed(2, &[reason]);
    }
}
