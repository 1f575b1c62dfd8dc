"""Times a replication with no investment. Arguments: `vallum` or `simpy`, and a spec."""

import runpy
import sys
import time
from pathlib import Path

from vallum.compiler.ground.model import Model
from vallum.compiler.resolve import read_spec
from vallum.runtime.trauma.engine import replicate
from vallum.runtime.trauma.network import network_at

engine, spec = sys.argv[1:]
if engine == "simpy":
    replicate = runpy.run_path(str(Path(__file__).with_name("trauma_simpy.py")))["replicate"]
model = Model(read_spec(Path(spec)))
network = network_at(model, model.baseline)
seconds = []
for _ in range(3):
    start = time.process_time()
    values = replicate(network, 1, 0)
    seconds.append(time.process_time() - start)
print(sorted(seconds)[1], *values)
