"""What `vallum.compile` gives: a spec as linopy and xarray objects."""

from ..compiler.emit.to_linopy import to_linopy
from ..compiler.ground.model import Model
from .tasks.export.stage import exact_program, stage_of


class Compiled:
    """A spec in exact linear form. Several objectives become the first priority's score."""

    def __init__(self, source: Model) -> None:
        stage = stage_of(source)
        program, _ = exact_program(stage)
        self.model = to_linopy(source, program, maximize=stage.maximize)
        self.warnings = source.warnings
