"""A sketch of each physical design, drawn from its variables."""

from .drafting import draw
from .beams import cantilever, i_section, welded_beam
from .parts import coil_spring, insulated_wall, motor, pressure_vessel
