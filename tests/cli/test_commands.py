import argparse
import subprocess
import sys
from pathlib import Path

import pytest

import topent
from topent._cli import _parser


def test_the_json_keys(command):
    done = command("entropy logistic -p r=3.83 --base 2 --json")
    assert done.json.keys() >= {"value", "lower", "upper", "iterations", "notes", "map"}
    assert (
        done.json.items()
        >= {
            "decimal": "0.69424191363062",
            "unit": "bits",
            "certified": True,
            "status": "converged",
            "method": "certified",
        }.items()
    )
    assert (done.json["interval"], done.json["turning_points"]) == ([0, 1], [0.5])


def test_a_leading_minus_needs_no_escaping(command):
    done = command("entropy -x^2+c --on -c -(-c) -p c=1.9 --json")
    assert done.json["decimal"] == "0.57775512528771"


def test_laps_and_symbols(command):
    assert command("laps tent -p s=2 -n 3 --json").json["laps"] == [2, 4, 8]
    printed = command("symbols cubic -p v1=0.05 -p v2=0.97 -n 60 --json").json
    words = [f"--kneading={word}" for word in printed["kneading"]]
    again = command(["entropy", *words, "--shape", printed["shape"], "--json"])
    assert again.json["decimal"] == "0.82949844333611"


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("", "required"),
        ("entropy", "give one map"),
        ("entropy x --on 0 1 --points '0,0 1,1'", "found a formula and --points"),
        ("entropy --kneading RLC --on 0 1", "--on does not go with --kneading"),
        ("entropy logistic -p r", "NAME=VALUE"),
        ("entropy logistic -p r=3 -p r=4", "twice"),
        ("entropy logistic -p r=3:4:5", "`topent sweep`"),
        ("entropy logistic -p r=3.8 --digits 1001", "at most 1,000"),
        ("entropy logistic -p r=3.8 --digits many", "invalid int"),
        ("entropy logistic -p r=3.8 --base 1", "greater than 1"),
        ("entropy logistic -p r=3.8 --eps 1e-4", "min-max"),
        ("entropy logistic -p r=3.8 --method serie", "did you mean 'series'"),
        ("entropy logistic -p r=4 --iterate 30", "more than 500"),
        ("entropy --points '0,0 1'", "pairs"),
        ("entropy --data nowhere.csv", "No such file"),
        ("laps logistic -p r=3.8 -n 0", "at least 1"),
        ("sweep logistic -p r=3:4:5 --plot a.gif", ".png"),
        ("sweep logistic -p r=3:4:5 --plot nowhere/a.png", "cannot write"),
        ("sweep logistic -p r=3:4:5 -o a.png", "--plot a.png"),
        ("plot sweep nowhere.nc -o a.png", "no file"),
    ],
)
def test_bad_input(command, line, words):
    done = command(line)
    assert (done.status, done.out) == (2, "")
    assert words in done.err


@pytest.mark.parametrize(
    ("name", "rest", "flag", "words"),
    [
        ("solve", "logistic -p r=3:4 --period 3", "--turning-points 0.5", "leave out"),
        ("range", "logistic -p r=3:4", "--turning-points 0.5", "leave out"),
        ("plot convergence", "-o a.png", "--data pairs.txt", "fit"),
    ],
)
def test_a_flag_that_is_refused_is_not_in_the_help(command, capsys, name, rest, flag, words):
    Path("pairs.txt").write_text("".join(f"{k / 99} {k * (99 - k) / 2500}\n" for k in range(100)))
    done = command(f"{name} {rest} {flag}")
    assert done.status == 2
    assert words in done.err
    for own, is_listed in ((name, False), ("entropy", True)):
        with pytest.raises(SystemExit):
            command(f"{own} --help")
        assert (flag.split()[0] in capsys.readouterr().out) == is_listed


def test_the_version(executable):
    done = subprocess.run([executable, "--version"], capture_output=True, text=True, check=True)
    assert done.stdout == f"topent {topent.__version__}\n"


def test_a_proof_loads_no_heavy_library():
    script = (
        "import sys; from topent._cli import main; main(['entropy', 'logistic', '-p', 'r=3.8']);"
        "print({'numpy', 'numba', 'matplotlib', 'xarray', 'scipy'} & set(sys.modules))"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert done.stdout.endswith("set()\n")


def commands(parser):
    yield parser
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for each in action.choices.values():
                yield from commands(each)


@pytest.mark.parametrize("parser", list(commands(_parser())), ids=lambda parser: parser.prog)
def test_the_help_says_what_a_command_does(parser):
    _usage, description, *_ = parser.format_help().split("\n\n")
    assert description[0].isupper()
    assert description.endswith(".")
    assert max(map(len, description.splitlines())) < 80


def test_a_parameter_without_its_flag_is_explained(command):
    done = command("entropy cubic -p v1=0.9 v2=0.1")
    assert done.status == 2
    assert "needs its own -p" in done.err
