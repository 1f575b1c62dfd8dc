"""Coverage-guided fuzzing, run by hand with atheris installed. Any fault but a SpecError stops it.

python tests/fuzz/fuzz_reading.py spec -max_total_time=60
python tests/fuzz/fuzz_reading.py table -max_total_time=60
"""

import sys
import tempfile
from contextlib import suppress
from functools import partial
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["vallum"]):
    from vallum.compiler.ground.model import Model
    from vallum.compiler.resolve import read_spec
    from vallum.grammar.diagnostics import Faults, SpecError
    from vallum.grammar.files import read_source
    from vallum.grammar.parser import parse

CHECKOUT = Path(__file__).resolve().parents[2]
DECLARED = """
set Class = {a, b}
param cost[Site] default 0
param seen[Site, Class] default 0
param link[Site, Site] default 0
"""
TABLES = [
    b'site,label,cost,seen\nx,"A, b","$1,200.5",a; b\ny,c,85%,\nTotal,,1201.35,\n',
    b"Title\r\n\r\nsite;class;seen\r\nx;a;1.200,5\r\nZ\xfcrich;b;(3)\r\n",
    b"sep=|\n|a|b\na|1e3|x\nb|#N/A|0.12345678901234567\n",
    "from\tto\na\tb\n".encode("utf-16"),
]


def parse_spec(folder, data):
    path = folder / "plan.vlm"
    path.write_bytes(data)
    with suppress(SpecError):
        parse(read_source(path, path.name, in_library=False), Faults())


def load_table(folder, specs, data):
    (folder / "t.csv").write_bytes(data)
    for spec in specs:
        with suppress(SpecError):
            assert all(found.message for found in Model(spec).warnings)


def specs_loading(folder):
    (folder / "t.csv").touch()
    for name in ("Site", "cost", "seen", "link"):
        path = folder / f"{name}.vlm"
        path.write_text(f'{DECLARED}load {name} from "t.csv"\n')
        yield read_spec(path)


def main(folder):
    program, target, *options = sys.argv
    if target == "spec":
        seeds = [path.read_bytes() for path in CHECKOUT.glob("specs/**/*.vlm")]
        run = partial(parse_spec, folder)
    else:
        seeds, run = TABLES, partial(load_table, folder, list(specs_loading(folder)))
    corpus = folder / "corpus"
    corpus.mkdir()
    for at, seed in enumerate(seeds):
        (corpus / str(at)).write_bytes(seed)
    atheris.Setup([program, str(corpus), "-max_len=1500", *options], run)
    atheris.Fuzz()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
