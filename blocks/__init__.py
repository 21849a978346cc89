"""What blocks and metrics are, and their libraries. An author needs only these names."""

from blocks.block import Block, Sampled
from blocks.errors import InputError
from blocks.metrics.metric import (
    Chart,
    Curve,
    Figure,
    Measurement,
    Metric,
    ProbeName,
    Recording,
    Verdict,
)
from blocks.parameters import (
    ANY,
    Choice,
    Derived,
    Difference,
    File,
    Flag,
    Integer,
    Matrix,
    Numbers,
    Parameter,
    Text,
    optional,
)
from blocks.ports import Input, Inputs, Output, VectorInput, VectorOf, VectorOutput
from blocks.primitives import Engine
from blocks.registry import load_blocks
from blocks.setup import Setup

__all__ = [
    "ANY",
    "Block",
    "Chart",
    "Choice",
    "Curve",
    "Derived",
    "Difference",
    "Engine",
    "Figure",
    "File",
    "Flag",
    "Input",
    "InputError",
    "Inputs",
    "Integer",
    "Matrix",
    "Measurement",
    "Metric",
    "Numbers",
    "Output",
    "Parameter",
    "ProbeName",
    "Recording",
    "Sampled",
    "Setup",
    "Text",
    "VectorInput",
    "VectorOf",
    "VectorOutput",
    "Verdict",
    "load_blocks",
    "optional",
]
