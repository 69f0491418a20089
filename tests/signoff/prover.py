"""Model checking with the ABC inside YoWASP's Yosys, and with Z3 for induction steps.

A harness is a Verilog module whose outputs are properties, named never_*, and covers, named
reach_*. Registers without an initial value start with any value, and so does every x in every
cycle.
"""

import re
from pathlib import Path

import z3

from faid.base.output import write_file, write_files
from faid.gen.synth.yowasp import run_yosys

SOURCES = ["tests/signoff/prover.py"]
# Only so that a proof that no longer converges fails, rather than runs for ever.
_SECONDS = 1800
_MEANINGS = {"SAT": "there is a counterexample", "UNK": "undecided"}
_PROBES = re.compile(r"^wire (?:\[([^]]*):0\] )?(\w+) = \{?(core\.[^;}]*)\}?;", re.MULTILINE)


def harness_text(name):
    """Yosys has no hierarchical names, but joins wires marked `hierconn` when it flattens.

    A harness may set a wire to one signal of `core`, or to several of equal width.
    """

    def probe(match):
        top, paths = match[1] or 0, [f"\\{path.strip()} " for path in match[3].split(",")]
        return (
            f"(* hierconn *) wire [({top} + 1) / {len(paths)} - 1:0] {', '.join(paths)}; "
            f"wire [{top}:0] {match[2]} = {{{', '.join(paths)}}};"
        )

    text = _PROBES.sub(probe, Path(__file__).with_name(name).read_text())
    return re.sub(r'`include "(\w+\.vh)"', lambda included: harness_text(included[1]), text)


class Model:
    """A harness round some Verilog, as one circuit. Modules that match `cut` send anything."""

    def __init__(self, folder, harness, verilog, macros, *, cut=None, lemmas=None):
        self._folder = folder
        text = harness_text(f"{harness}.v")
        defines = "".join(f"`define {name} {value}\n" for name, value in macros.items())
        if lemmas:
            text = "`define LEMMAS\n" + text.replace('`include "lemmas"', harness_text(lemmas))
        write_files({folder / "design.v": verilog, folder / "harness.v": defines + text})
        commands = [
            "read_verilog -formal design.v; read_verilog -sv harness.v",
            f"hierarchy -check -top {harness}; setattr -mod -unset keep_hierarchy; proc -norom",
            f"cutpoint {cut}" if cut else "",
            "flatten; memory_collect; memory_map; opt_clean; wreduce -keepdc; techmap",
            "opt_expr -keepdc; opt_clean; setundef -undriven -anyseq; dffunmap; aigmap",
            "opt_clean -purge; write_aiger -zinit -map model.map model.aig",
        ]
        run_yosys(commands, folder=folder)
        listed = re.findall(r"^output (\d+) 0 (\w+)", (folder / "model.map").read_text(), re.M)
        self._numbers = {name: int(n) for n, name in sorted(listed, key=lambda pair: int(pair[0]))}

    def named(self, prefix):
        return [name for name in self._numbers if name.startswith(prefix)]

    def prove_by_pdr(self, names):
        """For all time, by property-directed reachability."""
        verdict, _ = self._solve(names, f"pdr -T {_SECONDS}")
        assert verdict == "UNSAT", f"{_listed(names)}: {_MEANINGS[verdict]}"

    def prove_by_induction(self, names, depth, *, given=()):
        """For all time: they hold for `depth` cycles, and after any `depth` in which they held.

        `given` must have been proved already.
        """
        self.prove_up_to(names, depth + 1)
        before = "".join("0" if name in (*names, *given) else "-" for name in self._numbers)
        last = ["0" if name in given else "-" for name in self._numbers]
        failures = [
            before * depth + "".join([*last[:number], "1", *last[number + 1 :]])
            for number in map(self._numbers.get, names)
        ]
        inputs = " ".join(f"output_{i}" for i in range(len(failures[0])))
        blif = [".model step", f".inputs {inputs}", ".outputs fails", f".names {inputs} fails"]
        write_file(
            self._folder / "step.blif", "\n".join([*blif, *(f"{f} 1" for f in failures), ".end\n"])
        )
        unroll = f"frames -F {depth + 1}; comb -l; strash; logic; putontop step.blif"
        self._run_abc(f"{unroll}; strash; dc2; write_cnf step.cnf")
        solver = z3.SolverFor("QF_FD")
        solver.set(timeout=1000 * _SECONDS)
        solver.from_file(str(self._folder / "step.cnf"))
        verdict = solver.check()
        assert verdict == z3.unsat, f"{_listed(names)}: the induction step is {verdict}, not unsat"

    def prove_up_to(self, names, cycles):
        verdict, last_safe = self._solve(names, f"bmc3 -g -F {cycles} -T {_SECONDS}")
        assert verdict != "SAT", f"{_listed(names)}: {_MEANINGS[verdict]}"
        assert verdict == "UNSAT" or last_safe + 1 >= cycles, (
            f"{_listed(names)}: undecided after cycle {last_safe}"
        )

    def prove_up_to_by_bdd(self, names, cycles):
        """As `prove_up_to`. Sums in another order defeat SAT, but their diagrams stay small."""
        verdict, _ = self._solve(names, f"frames -i -F {cycles}; orpos; collapse; strash; dsat")
        assert verdict == "UNSAT", f"{_listed(names)}: {_MEANINGS[verdict]}"

    def reach(self, name, cycles):
        """Some run of at most that length sets the output."""
        verdict, _ = self._solve([name], f"bmc3 -g -F {cycles} -T {_SECONDS}")
        assert verdict == "SAT", f"no run of {cycles} cycles sets {name}"

    def _solve(self, names, engine):
        """ABC's verdict on whether any of `names` can be set, and the last cycle that is safe."""
        wanted = {self._numbers[name] for name in names}
        others = "".join(f"zeropo -N {n}; " for n in self._numbers.values() if n not in wanted)
        self._run_abc(f"{others}orpos; scleanup; dc2; {engine}; write_status status")
        verdict, cycle, *_ = (self._folder / "status").read_text().split()
        return verdict.removeprefix("snl_"), int(cycle)

    def _run_abc(self, commands):
        """The only way in is Yosys's mapping pass, which must get a circuit of its own back."""
        script = f"write_blif decoy.blif; read_aiger model.aig; {commands}; read_blif decoy.blif\n"
        decoy = "module decoy(input a, b, output y); assign y = a & b; endmodule\n"
        write_files({self._folder / "solve.abc": script, self._folder / "decoy.v": decoy})
        for stale in ("status", "step.cnf"):
            (self._folder / stale).unlink(missing_ok=True)
        commands = ["read_verilog decoy.v; simplemap; abc -lut 4 -script solve.abc"]
        run_yosys(commands, folder=self._folder)


def _listed(names):
    return ", ".join(names)
