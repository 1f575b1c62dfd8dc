"""Writing down what a solve found, as a `Result` that needs the model no longer."""

from .answer import result_of
from .brief import recommendation_of
from .origin import origin_of

__all__ = ["origin_of", "recommendation_of", "result_of"]
