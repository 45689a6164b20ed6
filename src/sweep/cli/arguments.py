"""The command line's options. Nothing heavy is imported here, so that help comes at once."""

import argparse
import re
from typing import NoReturn

from sweep.catalog import BUILT_IN
from sweep.errors import InputError
from sweep.version import __version__

PROGRAM = "python -m sweep"
PAPERS = ("rade", "sade", "mrde", "ade", "degl")
COMMANDS = {
    "list": "show the algorithms, problems and experiments, or one config in full",
    "status": "count an experiment's done, failed and missing runs",
    "report": "write an experiment's tables and figures as HTML, LaTeX, CSV and PDF",
    "export": "write one row a run as CSV or Parquet, or the CEC checkpoint files",
    "ui": "start the MLflow UI",
    "sync": "bring MLflow up to date with the result files",
    "reproduce": "rerun a paper's experiments and set our figures beside the printed ones",
}
_EXAMPLES = f"""examples:
  {PROGRAM} -m algo=rade,sade,mrde,ade,degl
  {PROGRAM} -m algo=rade,jso problem=cec2017,classic dim=10,30 runs=51 name=thesis
  {PROGRAM} -m algo=de algo.F=0.5,0.8 problem=classic 'problem.functions=[1,9]' budget=50000
  {PROGRAM} -m algo=mine,lshade --config-dir my_conf ray.address=auto store=/data/mlruns"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See {self.prog} --help")


def _keys_help() -> str:
    """From the comments of the main config, so that the two cannot drift apart."""
    keys = {
        "algo=lshade": "the algorithm; algo.NAME=VALUE sets a parameter (see `list` and `list NAME`)",
        "problem=cec2017": "the suite, or your own problem; problem.NAME=VALUE sets an option",
        "experiment=null": "a stored sweep, such as a paper's table",
    }
    section = ""
    for line in (BUILT_IN / "config.yaml").read_text("utf-8").splitlines():
        if found := re.fullmatch(r"( *)(\w+): (.*) # (.*)", line):
            keys[f"{section * bool(found[1])}{found[2]}={found[3]}"] = found[4]
        elif line.endswith(":"):
            section = f"{line[:-1]}."
    return "\n".join(f"  {key:<25}{meaning}" for key, meaning in keys.items())


def _config_dir(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--config-dir", "-cd", metavar="DIR", help="a folder with your algo/, problem/ or experiment/")


def sweep_parser() -> argparse.ArgumentParser:
    commands = "\n".join(f"  {name:<11}{about}" for name, about in COMMANDS.items())
    parser = _Parser(
        PROGRAM,
        usage=f"{PROGRAM} [-m] [--config-dir DIR] [KEY=VALUE ...]\n       {PROGRAM} COMMAND [OPTIONS]",
        description="Benchmark differential evolution. Running a command again computes only what is missing.",
        epilog=f"keys, with their defaults:\n{_keys_help()}\n\ncommands, each with --help:\n{commands}\n\n{_EXAMPLES}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("overrides", nargs="*", metavar="KEY=VALUE", help="Hydra overrides; a,b,c sweeps over values")
    parser.add_argument("-m", "--multirun", action="store_true", help="run every combination as one sweep")
    _config_dir(parser)
    parser.add_argument("--cfg", "-c", nargs="?", const="job", choices=["job"], help="show the configs; run nothing")
    parser.add_argument("--version", action="version", version=f"de-sweep {__version__}")
    return parser


def command_parser(command: str) -> argparse.ArgumentParser:
    parser = _Parser(
        f"{PROGRAM} {command}",
        description=f"{COMMANDS[command][0].upper()}{COMMANDS[command][1:]}.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    which = {"report": "the latest", "ui": "the latest", "reproduce": "the table's"}.get(command, "all")
    unused = command == "list"  # Every command takes these three, so that a script can pass them to any.
    add("--store", default="mlruns", help=argparse.SUPPRESS if unused else "the folder of results (default: mlruns)")
    add("--name", help=argparse.SUPPRESS if unused else f"the experiment (default: {which})")
    role = "read from, in place of the store" if command in ("status", "report", "export") else "use"
    add("--tracking-uri", metavar="URI", help=argparse.SUPPRESS if unused else f"an MLflow server to {role}")
    if command in ("report", "export"):
        for option, what in (("--algo", "labels"), ("--suite", "suites"), ("--dim", "dimensions")):
            add(option, nargs="+", action="extend", default=[], metavar="A,B", help=f"only these {what}")
    if command == "list":
        add("config", nargs="?", metavar="NAME", help="an algorithm, problem or experiment to show in full")
        _config_dir(parser)
    elif command == "report":
        _report_options(parser)
    elif command == "export":
        add("--out", default="runs.csv", help="a .csv or .parquet file, or with --cec a folder (default: runs.csv)")
        add("--cec", action="store_true", help="write the competitions' files of errors at the checkpoints")
        add("--superseded", action="store_true", help="include the runs of a label's earlier code or config")
    elif command == "ui":
        add("--port", type=int, help="on 127.0.0.1 (default: the first free one from 5000)")
    elif command == "sync":
        add("--per-seed", action="store_true", help="add a child run for each seed")
    elif command == "reproduce":
        add("paper", choices=PAPERS, type=str.lower)
        add("overrides", nargs="*", metavar="KEY=VALUE", help="keys of a sweep, such as ray.address=auto or algo=rade")
        add("--table", help="another than the main table, or all; `list` shows them")
        add("--runs", help="fewer runs than the paper's, for a quick look")
        add("--out", metavar="DIR", help="the report's folder (default: in the store)")
        add("--estimate", action="store_true", help="state the runs and the time, and run nothing")
    return parser


def _report_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--out", default="report", metavar="DIR", help="the folder to write (default: report)")
    add(
        "--control", metavar="LABEL", help="the algorithm that the others are tested against (default: the best ranked)"
    )
    tests = ("rank-sum", "signed-rank", "paired-t", "welch")
    add("--test", choices=tests, default=tests[0], help="the test on each function (default: rank-sum)")
    add("--alpha", default="0.05", help="the level of all tests (default: 0.05)")
    add("--digits", default="8", help="the significant digits that errors are rounded to first (default: 8)")
    add("--u-target", default="1e-8", help="the U-score's target: an error, mean or median (default: 1e-8)")
    add("--with", dest="files", action="append", default=[], metavar="FILE", help="add others' runs from CSV or xlsx")
