"""The module `dec`, in a folder with the examples. The expected values are closed forms."""

import contextlib
import io
import math
import os
import pathlib
import pickle
import resource
import signal
import threading
import warnings

import dec
import numpy as np

WRIGHT = "parameters: r = 1\nconstants: K = 1\nhistory: x = 0.9*K\nx' = r*x*(1 - x[t-1]/K)"


def raises(kind, words, work):
    try:
        work()
    except kind as error:
        assert all(word in str(error) for word in words), error
    else:
        raise AssertionError(f"no {kind}")


m = dec.Model.from_text(WRIGHT, r=2, constants={"K": 3})
assert m.parameters == {"r": 2} and np.allclose(m.rhs(0, m.initial_state())[0], 2 * 2.7 * 0.1)
branches = m.diagram({"r": (1, 2)})
assert abs(branches.special["H1"].parameters["r"] - math.pi / 2) < 1e-8
assert list(branches.to_pandas().columns) == ["r", "unstable", "x", "period", "min x", "max x"]
assert np.allclose(branches[0].to_pandas()["x"], 3)
assert "<img" in branches._repr_html_() and "1.570796" in branches._repr_html_()
m.plot(branches, output="wright.png")

# Up to the first delay the equation is linear.
orbit = m.simulate(1, step=0.25).to_pandas()
assert np.allclose(orbit["x"], 2.7 * np.exp(0.2 * orbit["t"]))
sweep = m.simulate_sweep(30, {"r": [1.8, 2]}, maxima=["x"]).to_pandas()
assert list(sweep.columns) == ["r", "event", "t", "x"] and set(sweep["r"]) == {1.8, 2} and (sweep["x"] > 3).all()
assert list(m.lyapunov_sweep(100, {"r": [1, 2]}, count=1).to_pandas()) == ["r", "exponent 1", "error 1", "verdict"]

copy, same = pickle.loads(pickle.dumps((m, branches)))
assert copy.parameters == m.parameters and copy.cycles(same.special["H1"], {"r": (1, 1.6)}).period[0] - 4 < 1e-3
assert dec.Model.from_file("examples/fitzhugh_nagumo.ode").simulate(1).t[-1] == 1
driven = dec.Model.from_text("parameters: a = 1\nx' = -a*x + cos(t)").diagram({"a": (1, 2)})[0]
assert np.allclose(driven.max["x"], 1 / np.hypot(1, driven.parameters["a"]))
turning = dec.Model.from_text("parameters: w = 1\nangles: a\na' = 2*w").equilibria({"w": (1, 2)})
assert np.allclose(turning.to_pandas()["frequency"], 2 * turning.parameters["w"])
assert dec.Model.from_text(WRIGHT, degree=5).dimension == 6

raises(dec.ModelError, ["model.de:1:7", "`y`"], lambda: dec.Model.from_text("x' = -y"))
raises(dec.ModelError, ["missing.de"], lambda: dec.Model.from_file("missing.de"))
raises(dec.ModelError, ["no constant `N`"], lambda: dec.Model.from_text(WRIGHT, constants={"N": 1}))
raises(ValueError, ["`s`"], lambda: dec.Model.from_text(WRIGHT, s=1))
raises(dec.ComputationError, [], lambda: dec.Model.from_text("history: x = 1\nx' = x^2").simulate(2))
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    dec.Model.from_text("parameters: idle = 1\nx' = -x")
assert "never used" in str(caught[0].message)

# x = b + (x₀ − b)·exp(−t), and b follows a until it is given.
tied = dec.Model.from_text("parameters: a = 1, b = 2*a\nx' = b - x\ny' = 0\nz' = 0", a=3)
assert tied.parameters == {"a": 3, "b": 6}
tied.a = 5
assert tied.b == 10 and tied.rhs(0, [0, 0, 0])[0] == 10 and pickle.loads(pickle.dumps(tied)).b == 10
pathlib.Path("past.csv").write_text("x\n10\n")
orbit = tied.simulate(
    1, history=pathlib.Path("past.csv"), record=("x", "y"), check=np.True_, output=pathlib.Path("o.csv")
)
assert list(orbit.series) == ["x", "y"] and np.allclose(orbit.series["x"], 10) and "check" in orbit.raw
assert "check" not in tied.simulate(1, check=np.False_).raw and pathlib.Path("o.csv").exists()
assert tied.simulate(2, start=orbit, set={"a": 1}).raw["parameters"]["b"] == 2
tied.b = 1
tied.a = 2
assert tied.parameters == {"a": 2, "b": 1}
raises(AttributeError, ["no parameter `c`", "a, b"], lambda: setattr(tied, "c", 1))
raises(AttributeError, ["`degree`"], lambda: setattr(tied, "degree", 20))
raises(ValueError, ["finite"], lambda: setattr(tied, "a", math.nan))
assert tied.a == 2
pathlib.Path("examples/far.de").write_text('data: w = "../past.csv"\nx\' = w(1)')
raises(dec.ModelError, ["outside the model's folder"], lambda: dec.Model.from_file("examples/far.de"))
far = pickle.loads(pickle.dumps(dec.Model.from_file("examples/far.de", data_folder=".")))
assert far.rhs(0, [0])[0] == 10
raises(ValueError, ["made from that file"], lambda: far.simulate(1, output="past.csv"))

# Brief calls run without a thread, and a long one among them starts again with one. Here x = exp(−a·t).
decay = dec.Model.from_text("parameters: a = 1\nhistory: x = 1, u = 1\nx' = -a*x\nu' = v\nv' = -u")
for rate in np.linspace(0, 2, 20):
    orbit = decay.simulate(1, step=0.5, set={"a": rate})
    assert np.allclose(orbit.series["x"], np.exp(-rate * orbit.t)) and orbit.raw["parameters"]["a"] == rate
assert abs(decay.simulate(3e4, step=1e4).series["u"][-1] - math.cos(3e4)) < 1e-3
for start in orbit, pickle.loads(pickle.dumps(orbit)):
    assert np.allclose(decay.simulate(2, start=start).series["x"][-1], math.exp(-4))
raises(ValueError, ["zero byte"], lambda: decay.simulate(1, record="x\0u"))

# Models are freed. Together these texts hold 60 MB.
before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
for rank in range(200):
    dec.Model.from_text(f"x' = {rank} - x\n# {'a' * 300_000}")
assert resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before < 20_000


class Terminal(io.StringIO):
    def isatty(self):
        return True


# The timer's thread runs only if the computation has released the interpreter's lock.
threading.Timer(2, os.kill, [os.getpid(), signal.SIGINT]).start()
with contextlib.redirect_stderr(Terminal()) as terminal:
    raises(KeyboardInterrupt, [], lambda: m.lyapunov(1e8))
assert "0% in" in terminal.getvalue()
assert m.simulate(1).t[-1] == 1
