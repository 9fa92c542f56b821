"""`reachloop allocate`: a blinded trial's concealed allocation list."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path

from app.cli.output import print_json
from app.cli.passphrase import add_passphrase_argument, passphrase_path, read_passphrase
from app.records.allocation import BLOCK_SIZES, make_allocation, random_passphrase, split_strata
from app.records.places import whole_file
from decoding.errors import InputError


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--patients", metavar="N", type=int, required=True, help="how many the trial will enrol")
    parser.add_argument("--out", metavar="FILE", type=Path, required=True, help="the list; never overwritten")
    parser.add_argument("--strata", metavar="NAMES", type=split_strata, default=(), help="such as mild,severe")
    parser.add_argument("--block-sizes", metavar="SIZES", type=_sizes, default=BLOCK_SIZES, help="default: 4,6")
    add_passphrase_argument(parser, "one is made up, and saved beside the list")
    parser.add_argument("--ask-passphrase", action="store_true", help="type a passphrase of your own")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(arguments: Namespace) -> int:
    out: Path = arguments.out
    if out.exists():
        raise InputError(f"{out} already exists, and is never overwritten: choose another name.")
    own = _own_passphrase(arguments)
    passphrase = random_passphrase() if own is None else own
    allocation = make_allocation(arguments.patients, passphrase, arguments.strata, arguments.block_sizes)
    kept_in = passphrase_path(out) if own is None else None
    allocation.save_new(out)
    if kept_in:  # not printed: a script may discard its output, or keep it in a log
        try:
            with whole_file(kept_in) as file:
                file.write(f"{passphrase}\n".encode())
        except InputError:
            out.unlink()  # nobody could ever open it
            raise
    if arguments.json:
        facts = {"patients": allocation.n_patients, "strata": allocation.strata, "list": str(out)}
        print_json(facts | {"passphrase_file": kept_in and str(kept_in)})
        return 0
    strata = f" in the strata {', '.join(allocation.strata)}" if allocation.strata else ""
    print(f"The concealed list for {allocation.n_patients} patients{strata} is saved as {out}.")
    if kept_in:
        print(f"Its passphrase is in {kept_in}. Move that file to someone who treats and assesses no patient.")
    print("Without the passphrase the list can be neither started nor unblinded. Next: reachloop trial start --help")
    return 0


def _own_passphrase(arguments: Namespace) -> str | None:
    if arguments.passphrase_file:
        return read_passphrase(arguments.passphrase_file)
    if not arguments.ask_passphrase:
        return None
    if (typed := read_passphrase(None)) != read_passphrase(None, "The same again: "):
        raise InputError("The two passphrases differ: run the command again.")
    return typed


def _sizes(text: str) -> tuple[int, ...]:
    try:
        return tuple(int(size) for size in text.split(","))
    except ValueError:
        raise ArgumentTypeError("it takes even numbers with commas, such as 4,6") from None
